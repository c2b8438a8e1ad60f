import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from heatplan.runtime.workers import Cancelled, Refusal, WorkerFailed, WorkerPool
from tests.processes import is_gone, wait_until

MODULE = "tests.runtime.worker_functions"


def call(pool, name, payload=b"", is_cancelled=lambda: False, timeout_seconds=60):
    return pool.call(name, payload, is_cancelled, timeout_seconds)


@pytest.fixture
def pool():
    pool = WorkerPool(MODULE, 1)
    yield pool
    pool.close()


@pytest.fixture
def started(tmp_path):
    return tmp_path / "started"


def test_a_large_payload_survives_a_function_that_prints(pool, capfd):
    payload = bytes(range(256)) * 20_000
    assert call(pool, "reverse_noisily", payload) == payload[::-1]
    assert call(pool, "reverse_noisily") == b""
    assert capfd.readouterr() == ("", "")


def test_a_cancelled_call_keeps_its_worker_and_does_not_stop_the_next(pool, started):
    before = call(pool, "process_id")
    with pytest.raises(Cancelled):
        call(pool, "wait_for_stop", bytes(started), started.exists)
    assert call(pool, "process_id") == before
    assert call(pool, "surroundings") == b"1 False False"


def test_exceptions_come_back_and_keep_the_worker(pool):
    before = call(pool, "process_id")
    with pytest.raises(WorkerFailed, match="ZeroDivisionError: division by zero"):
        call(pool, "divide")
    with pytest.raises(Refusal, match=r"^too many cells: 10⁹$"):
        call(pool, "refuse")
    assert call(pool, "process_id") == before


@pytest.mark.parametrize(
    ("name", "cancel", "timeout_seconds", "cause"),
    [("crash", False, 60, "exit code 7"), ("ignore_stop", False, 0.1, "past"), ("ignore_stop", True, 60, "not stop")],
)
def test_a_lost_worker_is_replaced(pool, started, name, cancel, timeout_seconds, cause):
    before = psutil.Process(int(call(pool, "process_id")))
    with pytest.raises(Cancelled if cancel else WorkerFailed, match=cause):
        call(pool, name, bytes(started), lambda: cancel and started.exists(), timeout_seconds)
    assert is_gone(before)
    assert int(call(pool, "process_id")) != before.pid


def test_a_worker_that_died_while_idle_fails_no_call(pool):
    worker = psutil.Process(int(call(pool, "process_id")))
    worker.kill()
    os.waitid(os.P_PID, worker.pid, os.WEXITED | os.WNOWAIT)
    assert int(call(pool, "process_id")) != worker.pid


def test_workers_ignore_ctrl_c(pool):
    before = call(pool, "process_id")
    os.kill(int(before), signal.SIGINT)
    assert call(pool, "process_id") == before


def test_a_module_that_cannot_be_imported_is_named():
    pool = WorkerPool("tests.runtime.absent", 1)
    with pytest.raises(WorkerFailed, match=r"No module named 'tests\.runtime\.absent'"):
        call(pool, "anything")
    pool.close()


def test_calls_run_side_by_side_and_the_last_used_worker_is_preferred(started):
    pool = WorkerPool(MODULE, 2)
    first = call(pool, "process_id")
    assert call(pool, "process_id") == first
    with ThreadPoolExecutor() as threads:
        busy = threads.submit(call, pool, "ignore_stop", bytes(started))
        wait_until(started.exists)
        second = call(pool, "process_id")
        workers = [psutil.Process(int(each)) for each in (first, second)]
        pool.close()
        assert second != first
        assert isinstance(busy.exception(), Cancelled)
    assert all(map(is_gone, workers))


def test_a_call_waits_for_a_worker_and_can_be_cancelled_while_it_waits(pool, started):
    release = threading.Event()
    with ThreadPoolExecutor() as threads:
        threads.submit(call, pool, "wait_for_stop", bytes(started), release.is_set)
        wait_until(started.exists)
        waiting = threads.submit(call, pool, "reverse_noisily", b"ab")
        with pytest.raises(Cancelled):
            call(pool, "process_id", is_cancelled=iter([False, False, True]).__next__)
        assert not waiting.done()
        release.set()
        assert waiting.result() == b"ba"


@pytest.mark.parametrize("name", ["ignore_stop", *(["hold_the_interpreter"] if sys.platform == "linux" else [])])
def test_workers_die_with_a_killed_parent(started, name, pytestconfig):
    script = (
        "import sys; from heatplan.runtime.workers import WorkerPool;"
        f"WorkerPool({MODULE!r}, 2).call({name!r}, sys.argv[1].encode(), lambda: False, 600)"
    )
    environment = os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)}
    with subprocess.Popen([sys.executable, "-c", script, started], env=environment) as parent:
        wait_until(started.exists)
        workers = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)))


@pytest.mark.skipif(sys.platform != "linux", reason="memory is watched on Linux only")
def test_a_worker_that_takes_too_much_memory_is_replaced():
    with closing(WorkerPool(MODULE, 1, memory_mib=100)) as pool:
        before = call(pool, "process_id")
        assert Path(f"/proc/{int(before)}/oom_score_adj").read_text() == "1000\n"
        with pytest.raises(WorkerFailed, match="hoard ran past its limit of 100 MiB"):
            call(pool, "hoard", b"150")
        assert call(pool, "process_id") != before


def test_a_worker_on_demand_starts_only_when_calls_overlap(started):
    before, has_ended = set(psutil.Process().children()), threading.Event()
    with closing(WorkerPool(MODULE, 2, on_demand=True)) as pool, ThreadPoolExecutor() as threads:
        first = call(pool, "process_id")
        assert {each.pid for each in set(psutil.Process().children()) - before} == {int(first)}
        threads.submit(call, pool, "wait_for_stop", bytes(started), has_ended.is_set)
        wait_until(started.exists)
        second = call(pool, "process_id")
        has_ended.set()
    assert second != first
