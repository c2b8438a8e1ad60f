"""The tables and the chart, from a small results file."""

import json

import pytest

pytest.importorskip("matplotlib")
pytest.importorskip("psutil")

from benchmarks.__main__ import main
from benchmarks.peers.times import Timing, row
from benchmarks.results import BenchmarkError


def tables(folder, part, *runs):
    section = {"part": part, "case": "a|b $x^$", "machine": {"Hardware": "abacus"}, "settings": {"gap": 1e-4}}
    (folder / "results.json").write_text(json.dumps({"sections": [section | {"runs": runs}]}))
    assert main(["--report", "--out", str(folder)]) == 0
    return (folder / "tables.md").read_text()


def run(contestant, *trace, variant="", startup=1):
    limits = {"limit_seconds": 120, "startup_seconds": startup, "peak_rss_mb": 300, "outcome": "time limit"}
    return {"contestant": contestant, "variant": variant, "trace": trace, **limits}


def test_peers_are_compared_at_scips_last_gap(tmp_path):
    ours = run("heatplan", [0.5, None, 70], [1, 110, 80], [2, 100, 95], [30, 100, 99], startup=3)
    text = tables(
        tmp_path, "peers", ours, run("static, 5 t/h K"), run("SCIP", [40, 100, 90], [120, 100, 90], startup=5)
    )
    assert (
        r"| a\|b $x^$ | heatplan | 1.00 s | 110.00 | 100.00 | 99.00 | 1.00 % | 30.0 s | 300 MB | time limit |" in text
    )
    assert "| static, 5 t/h K | - | - | - | - | - | - |" in text
    # 120 / 2, and (120 + 5) / (2 + 3).
    assert "| 10.00 % | 120.0 s | 40.0 s | 2.00 s | 60.0 | 25.0 (5.00 s) |" in text
    assert "abacus" in text
    assert "DEFECT" not in text
    assert (tmp_path / "gap.png").read_bytes().startswith(b"\x89PNG")


def test_a_bound_above_another_contestants_cost_is_flagged(tmp_path):
    text = tables(tmp_path, "scaling", run("heatplan", [1, 110, 105]), run("SCIP", [1, 100, 90]))
    assert "DEFECT: the bound 105 of heatplan is above the cost 100 of SCIP" in text


def test_a_day_without_a_plan_is_the_worst(tmp_path):
    days = [[1, 100, 96], [20, 100, 99]], [[3, 100, 98]], [[60, None, 50]]
    text = tables(tmp_path, "days", *(run("heatplan", *trace, variant=str(day)) for day, trace in enumerate(days)))
    assert "| Median | 3.00 s | 4.00 s | 4.00 % | 2.00 % |" in text
    assert "| Worst | - | - | - | - |" in text


def test_a_warm_start_is_judged_against_the_best_final_cost(tmp_path):
    warm, cold = (
        run("warm start", [0.2, 102, None]),
        run("cold start", [1, 105, None], [2, 100.9, None], [4, 100, None]),
    )
    text = tables(tmp_path, "latency", warm, cold)
    assert "| warm start | 0.20 s | - | 102.00 |" in text
    assert "| cold start | 1.00 s | 2.00 s | 100.00 |" in text


def test_a_foreign_results_file_is_refused_and_kept(tmp_path, capsys):
    (tmp_path / "results.json").write_text("[]")
    assert main(["--out", str(tmp_path)]) == 2
    assert "is not a results file" in capsys.readouterr().err
    assert (tmp_path / "results.json").read_text() == "[]"


def test_workers_are_timed_to_a_gap_that_all_have_reached(tmp_path):
    one, two = run("1 worker", [2, 100, 90], [12, 100, 98]), run("2 workers", [1, 100, 90], [8, 100, 98], [9, 100, 99])
    assert "| 2 workers | 1.00 s | 2.00 % | 8.00 s | 1.5 | 100.00 | 1.00 % |" in tables(tmp_path, "workers", one, two)


def test_a_peer_that_was_ended_is_not_the_faster_one():
    ended, ours = Timing(5, 900), Timing(2, 200, 100.0)
    assert row(ours, [ended, Timing(9, 400, 100.4)], 0.005)[1:] == ["over 5.0 s, over 900 MB", "9.0 s, 400 MB", "4.5"]
    with pytest.raises(BenchmarkError, match="costs differ"):
        row(ours, [Timing(9, 400, 101.0)], 0.005)
