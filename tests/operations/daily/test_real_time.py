"""`heatplan serve` as a process, on the real clock."""

import json
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

import pytest

from heatplan_client import Client, RunState, make_forecast
from tests.operations.daily.site import HOUR, dairy
from tests.operations.jobs.servers import long_case
from tests.processes import wait_until
from tests.serve import servers

# No clock changes, and an odd offset that shows if the zone is ignored.
ZONE = "Asia/Kathmandu"


@pytest.fixture
def serve(client, tmp_path):
    """Starts an orchestrator on the shared planner and simulator."""
    words = ["serve", "orchestrator", *servers.ANY_PORTS, "--planner", client.address, "--simulator", client.address]
    numbers = count()
    with ExitStack() as opened:
        yield lambda *flags: opened.enter_context(servers.Service(tmp_path / f"{next(numbers)}.log", *words, *flags))


def fired_run(plants, **schedule):
    """The run of a schedule that is due in a moment, queued by DBOS's alarm and not by the once-a-minute make-up.

    DBOS needs up to a second to see a new alarm, and a busy machine more, so the lead grows until it is enough.
    """
    for lead_seconds in (2, 4, 8, 16, 32, 64):
        name, due = f"lead-{lead_seconds}", datetime.now(ZoneInfo(ZONE)) + timedelta(seconds=lead_seconds + 1)
        plants.create_schedule("dairy", name, time_of_day=f"{due:%H:%M:%S}", time_zone=ZONE, **schedule)
        while time.time() < due.timestamp() + lead_seconds:
            if run := next(plants.list_runs("dairy", name), None):
                assert run.due_time.seconds == int(due.timestamp()) <= run.create_time.seconds
                return run
            time.sleep(0.05)
        plants.delete_schedule("dairy", name)
    pytest.fail("no alarm went off")


def register(plants):
    plants.create("dairy", dairy())
    plants.push_forecasts("dairy", [make_forecast("draw", [2], start=datetime.now(UTC) - 48 * HOUR, step=144 * HOUR)])


def test_a_real_server_fires_a_real_schedule(serve, tmp_path):
    server = serve("--data", tmp_path).ready()
    with Client(server.address) as client:
        register(client.plants)
        run = client.plants.wait("dairy", fired_run(client.plants).name)
        assert run.state == RunState.RUN_STATE_SUCCEEDED
        last_hour = (run.horizon_end_time.ToDatetime(UTC) - HOUR).isoformat()
    setpoints = json.loads(
        servers.run("setpoints", "dairy", "--at", last_hour, "--json", "--server", server.address).stdout
    )
    assert (setpoints["run"], setpoints["units"]["wash"]) == (run.name, {"flow_t_per_h": 2})

    labels = f'plant="dairy",schedule="{run.schedule.rpartition("/")[2]}"'
    metric = f"heatplan_schedule_last_success_timestamp_seconds{{{labels}}} "
    last_success = wait_until(lambda: servers.get(server.metrics)[1].partition(metric)[2]).split()[0]
    assert float(last_success) == pytest.approx(run.end_time.seconds, abs=1.01)


def test_two_orchestrators_make_one_run(serve, postgres):
    url = postgres.new_database()
    first, second = serve("--database", url), serve("--database", url)
    with Client(first.ready().address) as one, Client(second.ready().address) as other:
        register(one.plants)
        run = other.plants.wait("dairy", fired_run(other.plants).name)
        assert run.state == RunState.RUN_STATE_SUCCEEDED
        schedule = run.schedule.rpartition("/")[2]
        assert list(one.plants.list_runs("dairy", schedule)) == [run]
        assert [job.name for job in one.jobs.list(labels={"schedule": schedule})] == [run.job]


@pytest.mark.system
@pytest.mark.parametrize("store", ["sqlite", pytest.param("postgres", marks=pytest.mark.system("postgres"))])
def test_a_run_outlives_its_orchestrator(serve, store, request, tmp_path):
    flags = ["--data", tmp_path]
    if store == "postgres":
        flags = ["--database", request.getfixturevalue("postgres").new_database(), "--takeover-seconds", "2"]
    case = long_case()
    for series in case.series.values():
        values = list(series.per_period.values)
        series.daily.values.extend(values)
    with serve(*flags).ready() as killed, Client(killed.address) as client:
        client.plants.create("dairy", case)
        # Paused, so that it has only the run that is asked for: one that starts at the next midnight.
        client.plants.create_schedule(
            "dairy", "daily", time_of_day="00:00", gap=0, time_limit_seconds=3000, paused=True
        )
        name = client.plants.run_now("dairy", "daily").name
        job = wait_until(lambda: client.plants.get_run("dairy", name).job)
        wait_until(lambda: client.jobs.get(job).plan.HasField("gap"), seconds=240)
        killed.process.kill()
    with Client(serve(*flags).ready().address) as client:
        wait_until(lambda: client.jobs.get(job).attempt_count > 1, seconds=240)
        plan = client.jobs.cancel(job).plan
        run = client.plants.wait("dairy", name)
        assert (run.state, run.job, run.cost) == (RunState.RUN_STATE_SUCCEEDED, job, plan.cost)
        assert "it was cancelled" in run.notes[-1]
        assert client.plants.setpoints("dairy", plan.period_starts[-1].ToDatetime(UTC)).run == name
