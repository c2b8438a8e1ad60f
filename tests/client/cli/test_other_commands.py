import json
import pkgutil
import re
import subprocess
import sys
import tomllib
from importlib.resources import files

import highspy
import pytest
import yaml

from heatplan_client import load_case
from heatplan_client.cli import commands, full_parser

EXAMPLES = sorted(folder.name for folder in files("heatplan_client").joinpath("examples").iterdir())


def test_the_module_is_the_command_and_knows_its_version(pytestconfig):
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    shown = subprocess.check_output([sys.executable, "-m", "heatplan_client", "--version"], text=True)
    assert shown == f"heatplan {project['version']}\n"


@pytest.mark.parametrize("line", ["plan case --out out", "backtest case --days 1", "export case model.lp"])
def test_nothing_slow_is_imported_before_the_workers_start(line):
    words = line.split()
    script = f"import sys, heatplan.serve, heatplan_client.cli.arguments as cli; cli.parse({words})"
    loaded = set(subprocess.check_output([sys.executable, "-c", f"{script}; print(*sys.modules)"], text=True).split())
    assert "heatplan.runtime.workers" in loaded
    assert {name.rpartition(".")[2] for name in loaded if ".cli.commands." in name} == {words[0]}
    assert not {"grpc", "numpy", "yaml", "google.protobuf"} & loaded


def test_the_help_has_each_command_in_one_group(heatplan):
    listed = re.findall(r"^  (\w+) ", heatplan("--help").stdout, re.MULTILINE)
    assert sorted(listed) == sorted(module.name for module in pkgutil.iter_modules(commands.__path__))


def test_every_flag_has_a_help_text():
    parsers, flags = [full_parser()], []
    for parser in parsers:
        assert parser.format_help()
        for action in parser._actions:
            if isinstance(action.choices, dict):
                parsers += action.choices.values()
            else:
                flags.append((parser.prog, action.dest, action.help))
    assert ("heatplan forecasts push", "scale") in [flag[:2] for flag in flags]
    assert [flag for flag in flags if not flag[2]] == []


def test_examples_are_listed_with_a_line_each(heatplan):
    lines = [line.split(maxsplit=1) for line in heatplan("example").stdout.splitlines()]
    assert [name for name, _ in lines] == EXAMPLES
    assert all(description.endswith(".") for _, description in lines)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_sound_once_copied(heatplan, tmp_path, client, name):
    assert heatplan("example", name, "new/folder").returncode == 0
    case = load_case(tmp_path / "new/folder/case.yaml")
    assert (case.name, client.check(case)) == (name, [])


def test_an_example_overwrites_nothing(heatplan, tmp_path, two_boilers):
    run = heatplan("example", "town", ".")
    assert (run.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["case.yaml"])
    assert "case.yaml already exists" in run.stderr
    assert yaml.safe_load((tmp_path / "case.yaml").read_text()) == two_boilers


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("example absent here", ", mode1, "),
        ("example town", "name a folder"),
        ("example town case.yaml", "Not a directory"),
        ("export case.yaml model.txt", "must end in .lp or .mps"),
        ("check absent.yaml", "absent.yaml"),
        ("check case.yaml --resolved case.yaml", "is the case itself"),
    ],
)
def test_bad_input_exits_2(heatplan, words, cause):
    run = heatplan(*words.split())
    assert run.returncode == 2
    assert cause in run.stderr


def test_check_writes_series_from_files_as_lists(heatplan, two_boilers, tmp_path):
    (tmp_path / "load.csv").write_text("time,mw\n2026-01-15T00:00,0.25\n2026-01-15T00:30,0.5\n")
    two_boilers["series"] = {"load": {"file": "load.csv", "column": "mw", "scale": 1000}}
    run = heatplan("check", "case.yaml", "--resolved", "resolved.yaml")
    verdict, note = run.stdout.splitlines()
    assert (run.returncode, verdict) == (0, "case.yaml is sound: 2 nodes, 4 units, 2 periods of 30 minutes")
    assert note.startswith("Note: load.csv names no time zone, and is read as ")
    assert yaml.safe_load((tmp_path / "resolved.yaml").read_text())["series"] == {"load": [250, 500]}


def test_check_prints_the_notes_of_series(heatplan, two_boilers, tmp_path):
    (tmp_path / "load.csv").write_text("time,load (MW)\n2026-01-15T00:00Z,0.25\n2026-01-14T00:00Z,-999\n")
    two_boilers["series"] = {"load": {"file": "load.csv", "column": "load (MW)", "unit": "MW"}}
    two_boilers["horizon"]["start"] = "2026-01-14T12:00"
    two_boilers["units"]["town"]["consumer"]["heat_kw"] = 100
    [note] = heatplan("check", "case.yaml").stdout.splitlines()[1:]
    assert note.startswith('Note: Series load: load.csv, column "load (MW)": -999 is taken as a value')


@pytest.mark.parametrize("words", ["check case.yaml", "plan case.yaml --out out"])
def test_a_flame_that_the_fuel_cannot_reach_is_bad_input(heatplan, two_boilers, words):
    wet_wood = {"c": 0.25, "h": 0.03, "o": 0.22, "moisture": 0.5}
    two_boilers["commodities"]["oil"] |= {"lhv_mj_per_kg": 7.7, "composition": wet_wood}
    boiler = two_boilers["units"]["oil_boiler"]["boiler"]
    del boiler["efficiency"]
    boiler |= {"flame_temperature_c": 2100, "ua_kw_per_k": 5}
    run = heatplan(*words.split())
    assert run.returncode == 2
    assert "units.oil_boiler.boiler.flame_temperature_c" in run.stderr


@pytest.mark.parametrize(("name", "own_server"), [("model.lp", True), ("model.mps", False)])
def test_an_exported_model_has_the_optimum_found_by_hand(heatplan, tmp_path, client, name, own_server):
    flags = [] if own_server else ["--method", "static", "--server", client.address]
    assert heatplan("export", "case.yaml", name, *flags).returncode == 0
    solver = highspy.Highs()
    solver.setOptionValue("threads", 1)  # as in the planner: HiGHS cannot change it within a process
    solver.silent()
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(25, rel=1e-3)


def test_schema_prints_json(heatplan):
    assert {"horizon", "nodes", "units"} <= json.loads(heatplan("schema").stdout)["properties"].keys()
