"""What is kept, for how long, and who may write it."""

import gzip
import threading
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from benchmarks.services import small_case
from heatplan.operations.errors import BusyError
from heatplan.operations.jobs import tables
from heatplan.operations.jobs.attempt import Attempt
from heatplan.operations.jobs.database import FILE_NAME, Database, StoreError
from heatplan.operations.jobs.engine import Engine
from heatplan.operations.jobs.jobs import Jobs
from heatplan.operations.jobs.planning import Planning
from heatplan.operations.jobs.runner import MOST_ATTEMPTS_WITHOUT_SAVE
from heatplan.operations.jobs.store import JobStore
from heatplan.runtime.monitor import Monitor
from heatplan.runtime.settings import JobSettings
from heatplan.runtime.transport import open_channel
from heatplan.v1 import jobs_pb2
from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from heatplan_client import Job, Plan
from tests.operations.jobs.servers import assert_goes_on, job_once, orchestrator
from tests.processes import wait_until

STORES = Path(__file__).with_name("stores")

outcome_of = Planning(None, None).outcome


def add_job(database, name="jobs/a"):
    """A queued job that has no workflow."""
    store = JobStore(database, keep_days=30)
    header, request = Job(name=name, state="JOB_STATE_QUEUED", revision=1), Job(plan_case={"case": small_case()})
    with database.write("queue") as connection:
        store.add(connection, header, request, outcome_of(Plan()), queue="heatplan.jobs", workflow_id="none")
    return store


@pytest.mark.parametrize("version", ["0.1.0"])
def test_the_store_of_an_earlier_version_opens_and_its_jobs_go_on(version, relay, tmp_path):
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((STORES / f"{version}.sqlite.gz").read_bytes()))
    relay.gate.clear()
    with orchestrator(relay.address, tmp_path, keep_days=36_500) as client:
        jobs = {job.request_id: client.jobs.get(job.name) for job in client.jobs.list()}
        assert list(jobs) == ["queued", "cancelled", "running", "completed"]
        assert jobs["completed"].plan.cost == pytest.approx(50, rel=1e-3)
        assert jobs["cancelled"].state == jobs_pb2.JOB_STATE_CANCELLED
        assert [job.request_id for job in client.jobs.list(labels={"plant": "Süd"})] == ["completed"]
        case = client.jobs.get(jobs["completed"].name, view="full").plan_case.case
        assert client.jobs.create(case, request_id="completed").name == jobs["completed"].name

        relay.gate.set()
        running = jobs["running"]
        assert len(running.plan.rounds) >= 2
        # The queued job may get its turn first.
        job_once(client, running.name, lambda job: len(job.plan.rounds) > len(running.plan.rounds) or job.error.code)
        resumed = client.jobs.cancel(running.name)
        assert (resumed.state, resumed.attempt_count) == (jobs_pb2.JOB_STATE_CANCELLED, 2)
        assert_goes_on(running, resumed)
        assert client.jobs.wait(jobs["queued"].name).plan.cost == pytest.approx(60, rel=1e-3)


def test_ended_jobs_expire_whole_and_nothing_is_pickled(relay, store):
    relay.gate.clear()
    with orchestrator(relay.address, store, keep_days=1e-5) as client:
        running = client.jobs.create(small_case(), labels={"a": "b"}).name
        ended = client.jobs.create(small_case(), labels={"a": "b"}).name
        client.jobs.cancel(ended)
        wait_until(lambda: [job.name for job in client.jobs.list()] == [running])
    with closing(Database(store)) as database, database.read() as connection:
        for table in (tables.parts, tables.labels):
            assert set(connection.scalars(sa.select(table.c.name))) == {running}
        schema = "dbos." if database.is_shared else ""
        formats = connection.scalars(sa.text(f"SELECT serialization FROM {schema}workflow_status"))
        assert set(formats) == {"portable_json"}


def test_only_the_latest_attempt_writes_and_a_job_ends_once(store):
    with closing(Database(store)) as database:
        jobs = add_job(database)
        earlier = Attempt(jobs, "jobs/a", threading.Event())
        earlier.save(outcome_of(Plan(cost=3)), b"round 1")
        later = Attempt(jobs, "jobs/a", threading.Event())
        assert (later.checkpoint, later.job.plan.cost) == (b"round 1", 3)
        assert (earlier.should_stop(), later.should_stop()) == (True, False)
        earlier.save(outcome_of(Plan(cost=9)), b"stale")
        assert not earlier.end(jobs_pb2.JOB_STATE_COMPLETED, outcome_of(Plan(cost=9)))
        assert jobs.get("jobs/a", jobs_pb2.JOB_VIEW_RESULT).plan.cost == 3
        assert later.end(jobs_pb2.JOB_STATE_COMPLETED, outcome_of(Plan(cost=2)))
        assert not later.end(jobs_pb2.JOB_STATE_FAILED, outcome_of(Plan(cost=9)))
        assert Attempt(jobs, "jobs/a", threading.Event()).is_over
        job = jobs.get("jobs/a", jobs_pb2.JOB_VIEW_RESULT)
        assert (job.state, job.plan.cost, job.attempt_count) == (jobs_pb2.JOB_STATE_COMPLETED, 2, 2)


def test_a_job_without_a_workflow_is_adopted_and_one_that_kills_its_orchestrators_fails(relay, store):
    with closing(Database(store)) as database:
        add_job(database, "jobs/orphan")
        jobs = add_job(database, "jobs/poison")
        for _ in range(MOST_ATTEMPTS_WITHOUT_SAVE):
            Attempt(jobs, "jobs/poison", threading.Event())
    with orchestrator(relay.address, store) as client:
        assert client.jobs.wait("orphan").plan.cost == pytest.approx(50, rel=1e-3)
        assert "10 orchestrators in a row died" in client.jobs.wait("poison").error.message


def test_a_scheduled_job_passes_a_full_queue(relay, tmp_path):
    relay.gate.clear()
    with open_channel(relay.address) as channel, closing(Engine(JobSettings(tmp_path, most_queued=1))) as engine:
        jobs = Jobs(engine, PlannerServiceStub(channel), SimulatorServiceStub(channel), 2, Monitor())
        engine.launch()
        job = Job(plan_case={"case": small_case()})

        def wait_until_running(name):
            wait_until(lambda: jobs.get(name).state == jobs_pb2.JOB_STATE_RUNNING)

        wait_until_running(jobs.create(job).name)
        waiting = jobs.create(job)
        with pytest.raises(BusyError, match="the queue is full"):
            jobs.create(job)
        scheduled = jobs.create(job, scheduled=True)
        wait_until_running(scheduled.name)
        assert jobs.get(waiting.name).state == jobs_pb2.JOB_STATE_QUEUED
        relay.gate.set()
        assert jobs.wait(scheduled.name).plan.cost == pytest.approx(50, rel=1e-3)


def test_a_plan_found_while_postgresql_is_away_is_stored_when_it_is_back(relay, postgres, caplog):
    relay.gate.clear()
    with orchestrator(relay.address, postgres.new_database()) as client:
        name = client.jobs.create(small_case()).name
        job_once(client, name, lambda job: job.attempt_count)
        postgres.stop(crash=True)
        caplog.clear()
        relay.gate.set()
        # Only the job's end is tried again in this way.
        wait_until(lambda: any(record.funcName == "patiently" for record in caplog.records))
        postgres.start()
        job = client.jobs.wait(name)
        assert (job.plan.cost, job.attempt_count) == (pytest.approx(50, rel=1e-3), 1)


def test_a_migration_is_all_or_nothing_and_a_later_format_is_refused(store):
    def create(name):
        return lambda connection: connection.exec_driver_sql(f"CREATE TABLE {name} (a INTEGER)")

    with closing(Database(store)) as database:
        database.migrate("things", [create("one")])
        with pytest.raises(ZeroDivisionError):
            database.migrate("things", [create("one"), create("two"), lambda _: 1 / 0])
        database.migrate("things", [create("one"), create("two")])
        with pytest.raises(StoreError, match="later heatplan: its things have format 2"):
            database.migrate("things", [create("one")])


def test_a_sqlite_file_has_one_owner(tmp_path):
    with closing(Database(tmp_path)), pytest.raises(StoreError, match="another server uses"):
        Database(tmp_path)


def test_a_file_that_is_no_store_is_named_and_left_alone(relay, tmp_path):
    (tmp_path / FILE_NAME).write_text("notes " * 100)
    with pytest.raises(StoreError, match=f"{FILE_NAME}: file is not a database"), orchestrator(relay.address, tmp_path):
        pass
    assert (tmp_path / FILE_NAME).read_text() == "notes " * 100
