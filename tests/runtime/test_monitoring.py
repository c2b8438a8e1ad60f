import json
import logging
import threading

import pytest
from prometheus_client import generate_latest

from heatplan.runtime.credentials import NO_CREDENTIALS
from heatplan.runtime.incoming import Gate
from heatplan.runtime.job_context import current_job_id, job_context
from heatplan.runtime.logs import JsonFormatter
from heatplan.runtime.metrics import Metrics
from heatplan.runtime.monitor import QueueDepth, ScheduleHealth
from heatplan.runtime.secrets import read_secret
from heatplan.v1 import plan_pb2
from heatplan_client import Case, Client, Plan, ServerError
from tests.processes import wait_until
from tests.scripted import Scripted, serving
from tests.serve.servers import total


def scrape(metrics):
    return generate_latest(metrics.registry).decode()


def test_a_job_counts_under_one_outcome_and_only_a_finished_search_has_figures():
    metrics = Metrics()
    rounds = [{"largest_error_kw": 40}, {"largest_error_kw": 2.5}, {}]
    verified = {"status": plan_pb2.PLAN_STATUS_VERIFIED, "rounds": rounds}
    metrics.job_finished(Plan(**verified, gap=0.004))
    metrics.job_finished(Plan(**verified, gap=0.5, stop_reason=plan_pb2.STOP_REASON_CANCELLED))
    metrics.job_finished(None)
    for status in ("UNVERIFIED", "INFEASIBLE", "NOT_FOUND"):
        metrics.job_finished(Plan(status=f"PLAN_STATUS_{status}"))
    text = scrape(metrics)
    for outcome in ("verified", "cancelled", "failed", "unverified", "infeasible", "not_found"):
        assert total(text, "heatplan_jobs_finished_total", outcome=outcome) == 1
    sums = [total(text, f"heatplan_job_{name}_sum") for name in ("rounds", "final_gap_ratio", "relaxation_error_watts")]
    assert sums == [3, 0.004, 2500]


@pytest.mark.parametrize("outage", ["fails", "hangs"])
def test_a_store_that_is_away_shows_as_down_and_not_as_an_empty_queue(outage, monkeypatch):
    metrics, is_up = Metrics(), threading.Event()

    def read_queue():
        if outage == "fails" and not is_up.is_set():
            raise OSError("connection refused")
        is_up.wait()
        return QueueDepth(queued=7, running=1)

    metrics.watch_queue(read_queue)
    metrics.watch_schedules(lambda: [ScheduleHealth("north", "daily", 1e9, True)])
    with monkeypatch.context() as patch:
        patch.setattr("heatplan.runtime.metrics._STORE_PATIENCE_SECONDS", 0.05)
        text = scrape(metrics)
    assert "heatplan_store_up 0" in text
    assert "heatplan_queue_jobs" not in text
    is_up.set()
    text = wait_until(lambda: "heatplan_store_up 1" in (text := scrape(metrics)) and text)
    assert [total(text, "heatplan_queue_jobs", state=state) for state in ("queued", "running")] == [7, 1]
    assert total(text, "heatplan_schedule_last_success_timestamp_seconds", plant="north", schedule="daily") == 1e9
    assert total(text, "heatplan_schedule_last_run_failed", plant="north") == 1


def test_an_entry_is_one_line_that_keeps_text_and_hides_secrets(monkeypatch):
    monkeypatch.setenv("SOME_SECRET", 'quite"secret')
    secret, name = read_secret("SOME_SECRET"), 'kjele ø\n{"level": "error"}\x1b[2J'
    message = f"{secret} postgresql://ems:p@ss@127.0.0.1/db?password=word&x=1"
    record = logging.makeLogRecord({"msg": message, "levelname": "INFO", "plant": name, "gap": float("nan")})
    with job_context("42"):
        line = JsonFormatter().format(record)
    assert line.isascii() and line.isprintable()
    entry = json.loads(line)
    assert entry["message"] == "*** postgresql://ems:***@127.0.0.1/db?password=***&x=1"
    assert (entry["job_id"], entry["plant"], entry["gap"]) == ("42", name, "nan")
    assert "job_id" not in JsonFormatter().format(record)


def test_a_defect_in_a_handler_is_internal_and_shows_no_password():
    def script(request, context):
        raise RuntimeError(f"job {current_job_id()} lost postgresql://ems:hidden@127.0.0.1/db")

    metrics = Metrics()
    with serving(Scripted(script), [Gate(NO_CREDENTIALS, metrics)]) as address, Client(address) as client:
        with job_context("nº 7"), pytest.raises(ServerError, match=r"job nº 7 lost postgresql://ems:\*\*\*@"):
            client.plan(Case())
        assert total(scrape(metrics), "heatplan_rpc_requests_total", method="PlanCase", code="INTERNAL") == 1
