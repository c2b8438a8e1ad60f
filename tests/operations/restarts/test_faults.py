"""Real processes on loopback, killed in mid-solve."""

import signal
import subprocess
import sys
from importlib.resources import files

import pytest

from benchmarks.services import Service, small_case
from heatplan.v1.jobs_pb2 import JOB_STATE_CANCELLED, JOB_STATE_COMPLETED, JOB_STATE_RUNNING
from heatplan_client import Client, ServerError, read_plan
from tests.operations.jobs.servers import LONG, assert_goes_on, is_under_way, job_once, long_case
from tests.processes import wait_until

slow = pytest.mark.system


def under_way(client):
    return job_once(client, client.jobs.create(long_case(), **LONG).name, is_under_way)


def once_back(client, name):
    def get():
        try:
            return client.jobs.get(name)
        except ServerError:
            return None

    return wait_until(get, seconds=240)


def cancel_after_another_round(client, earlier):
    """A round beyond those that are stored now can only come from processes that live now."""
    stored = once_back(client, earlier.name)
    job_once(client, earlier.name, lambda job: len(job.plan.rounds) > len(stored.plan.rounds) or job.error.code)
    job = client.jobs.cancel(earlier.name)
    assert job.state == JOB_STATE_CANCELLED, job.error.message
    assert_goes_on(earlier, job)
    return job


def assert_completes(client, job):
    job = client.jobs.wait(job.name)
    assert (job.state, job.plan.cost) == (JOB_STATE_COMPLETED, pytest.approx(50, rel=1e-3))


def messages(job, *services):
    entries = [entry for service in services for entry in service.log_entries()]
    return [entry["message"] for entry in entries if f"jobs/{entry.get('job_id')}" == job.name]


def plan_command(client, folder):
    """`heatplan plan --server` on a case that never ends."""
    case = files("heatplan_client") / "examples" / "mode2" / "case.yaml"
    flags = ["--out", folder, "--gap", "0", "--time-limit", "3000", "--request-id", "a", "--server", client.address]
    command = [sys.executable, "-m", "heatplan_client", "plan", case, *flags]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def job_of(process, client):
    return job_once(client, process.stdout.readline().split()[1], is_under_way)


@slow
@pytest.mark.parametrize("victim", ["planner", "simulator"])
def test_a_job_waits_for_a_killed_service_and_goes_on(victim, backends, start_orchestrator, tmp_path):
    _, client = start_orchestrator("--data", tmp_path)
    job = under_way(client)
    backends[victim].kill()
    try:
        waiting = job_once(client, job.name, lambda job: job.wait_reason or job.error.code)
        queued = client.jobs.create(small_case())
    finally:
        backends[victim].start()
    assert waiting.state == JOB_STATE_RUNNING
    assert cancel_after_another_round(client, waiting).attempt_count == 1
    assert_completes(client, queued)


@pytest.mark.system
def test_the_plan_command_rides_out_a_killed_orchestrator(start_orchestrator, tmp_path):
    orchestrator, client = start_orchestrator("--data", tmp_path)
    with plan_command(client, tmp_path) as process:
        try:
            job = job_of(process, client)
            orchestrator.kill()
            orchestrator.start()
            job = cancel_after_another_round(client, job)
            stdout, stderr = process.communicate(timeout=240)
        finally:
            process.kill()
    assert (process.returncode, job.attempt_count) == (0, 2)
    assert "trying again" in stderr
    assert read_plan(tmp_path / "plan.json") == job.plan
    shown = [int(line.split()[0]) for line in stdout.splitlines() if line[:5].strip().isdecimal()]
    assert shown == [each.number for each in job.plan.rounds]


@slow
@pytest.mark.parametrize("how", ["kill", "stop"])
def test_jobs_survive_the_end_of_all_services_at_once(how, tmp_path):
    server = Service(tmp_path / "all.log", "--data", tmp_path)
    try:
        with Client(server.address()) as client:
            ended = client.jobs.wait(client.jobs.create(small_case()).name)
            job = under_way(client)
            queued = client.jobs.create(small_case(), request_id="accepted")
            assert not getattr(server, how)()
            server.start()
            assert once_back(client, ended.name) == ended
            assert client.jobs.create(small_case(), request_id="accepted").name == queued.name
            assert cancel_after_another_round(client, job).attempt_count == 2
            assert_completes(client, queued)
            assert ("job handed back" in messages(job, server)) == (how == "stop")
    finally:
        server.kill()


@slow
def test_a_job_outlives_a_client_that_vanishes_and_a_full_queue_outlives_a_kill(start_orchestrator, tmp_path):
    orchestrator, client = start_orchestrator("--data", tmp_path, "--max-queued", 2)
    with plan_command(client, tmp_path) as process:
        try:
            job = job_of(process, client)
        finally:
            process.kill()
    assert client.jobs.create(long_case(), request_id="a").name == job.name
    queued = [client.jobs.create(small_case()) for _ in range(2)]
    orchestrator.kill()
    orchestrator.start()
    once_back(client, job.name)
    job_once(client, job.name, lambda job: job.attempt_count == 2)
    with pytest.raises(ServerError, match="the queue is full: it holds at most 2 jobs"):
        client.jobs.create(small_case())
    cancel_after_another_round(client, job)
    for each in queued:
        assert_completes(client, each)


@pytest.mark.parametrize("crash", [False, True])
def test_jobs_ride_out_a_restart_of_postgresql(crash, postgres, start_orchestrator):
    orchestrator, client = start_orchestrator("--database", postgres.new_database())
    job, queued = under_way(client), client.jobs.create(small_case())
    outages = []
    watch = client.jobs.watch(job.name, on_outage=lambda error: (outages.append(error.code), postgres.start()))
    next(watch)
    postgres.stop(crash=crash)
    with pytest.raises(ServerError, match="cannot use the store") as refusal:
        client.jobs.create(small_case())
    assert refusal.value.code == "UNAVAILABLE"
    next(each for each in watch if outages)
    assert cancel_after_another_round(client, job).attempt_count == 1
    assert list(watch)[-1].state == JOB_STATE_CANCELLED
    assert_completes(client, queued)
    assert len(list(client.jobs.list())) == 2
    assert orchestrator.stop() == 0


@pytest.mark.parametrize("how", ["kill", "stop", "freeze"])
def test_another_orchestrator_takes_over(how, postgres, start_orchestrator):
    # One that stops in good order is taken over at once, however long the wait for a silent one is.
    flags = ("--database", postgres.new_database(), "--takeover-seconds", 3600 if how == "stop" else 10)
    first, client = start_orchestrator(*flags)
    job = under_way(client)
    second, client = start_orchestrator(*flags)
    # The first is busy, so they share the queue.
    shared = client.jobs.create(small_case())
    assert_completes(client, shared)
    assert client.jobs.get(job.name).attempt_count == 1

    if how == "freeze":
        first.process.send_signal(signal.SIGSTOP)
    else:
        getattr(first, how)()
    taken = job_once(client, job.name, lambda job: job.attempt_count == 2)
    if how == "freeze":
        first.process.send_signal(signal.SIGCONT)
        # It drops the job that it has lost, and so has room for the next, which the second has not.
        assert_completes(client, client.jobs.create(small_case()))
    assert_goes_on(job, cancel_after_another_round(client, taken))
    wait_until(lambda: "job cancelled" in messages(job, second))
    assert "job cancelled" not in messages(job, first)
