"""Run as a module, with the path of a NAME.sqlite.gz in `stores`, it writes a store of this version.

Add one whenever a format changes. Never replace one.
"""

import gzip
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.services import small_case
from heatplan.operations.jobs.database import FILE_NAME
from heatplan.runtime.address import Address
from heatplan_client import Client
from tests.operations.jobs.servers import LONG, job_once, long_case, orchestrator


def write_store(target, folder):
    with Client.local() as backend, orchestrator(Address.parse(backend.address), folder) as client:
        jobs = client.jobs
        jobs.wait(jobs.create(small_case(600), request_id="completed", labels={"plant": "Süd"}).name)
        running = jobs.create(long_case(), request_id="running", **LONG)
        jobs.cancel(jobs.create(small_case(500), request_id="cancelled").name)
        jobs.create(small_case(700), request_id="queued")
        job_once(client, running.name, lambda job: len(job.plan.rounds) >= 2 and job.plan.units)
        # A copy in mid-solve is what kill -9 leaves.
        with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "copy")])
    with target.open("xb") as file:
        file.write(gzip.compress((folder / "copy").read_bytes(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_store(Path(sys.argv[1]), Path(folder))
