"""Run as a module, with a NAME, it adds a store of this version to those that later ones must open."""

import gzip
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from heatplan.operations.jobs.database import FILE_NAME
from heatplan_client import Client, HeaterState, TankState
from tests.operations.daily.site import Site, at, dairy, draw, local, outcomes
from tests.processes import wait_until

STORES = Path(__file__).with_name("stores")


def test_runs_missed_in_a_downtime_are_made_up_while_they_matter(client, tmp_path):
    """The schedule has never fired, and nothing but the launch makes them up."""
    with closing(Site(tmp_path, client.address)) as site:
        site.register()
        site.plants.push_forecasts("dairy", [draw("2026-01-15", 96)])
    with closing(Site(tmp_path, client.address, now="2026-01-16T18:20")) as site:
        tomorrow, today, missed = runs = wait_until(site.runs)
        assert outcomes(runs) == [
            ("daily.2026-01-14", "MISSED"),
            ("daily.2026-01-15", "SUCCEEDED"),
            ("daily.2026-01-16", "SUCCEEDED"),
        ]
        assert "before 2026-01-16 00:00+01:00" in missed.reason
        assert local(today.horizon_start_time) == "2026-01-16T18:00+01:00"
        assert site.plants.setpoints("dairy").run == today.name
        # The six hours' 12 t are made in the first of them.
        assert tomorrow.initial_state.heaters["boiler"] == HeaterState(on=False, hours_in_state=5)


@pytest.mark.parametrize("name", ["format-1"])
def test_a_store_of_an_earlier_version_goes_on(client, tmp_path, name):
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((STORES / f"{name}.sqlite.gz").read_bytes()))
    with closing(Site(tmp_path, client.address, now="2026-01-15T13:45")) as site:
        assert site.plants.get("dairy").case == dairy()
        assert site.plants.setpoints("dairy").nodes["tank"].mass_t == pytest.approx(70, abs=0.1)
        runs = site.ring("2026-01-15T14:00")
        assert outcomes(runs) == [("daily.2026-01-14", "SUCCEEDED"), ("daily.2026-01-15", "SUCCEEDED")]
        assert runs[0].initial_state.tanks["tank"].mass_t == pytest.approx(64 - 21, abs=0.1)
        assert site.plants.setpoints("dairy", at("2026-01-16T12:00")).units["wash"].flow_t_per_h == 2


def write_store(name):
    with tempfile.TemporaryDirectory() as folder, Client.local() as client:
        with closing(Site(Path(folder), client.address)) as site:
            site.register()
            site.plants.push_forecasts("dairy", [draw("2026-01-15", 48)])
            site.ring("2026-01-14T14:00")
            site.now = at("2026-01-15T13:30")
            site.plants.report_state("dairy", tanks={"tank": TankState(mass_t=64)})
        with closing(sqlite3.connect(Path(folder, FILE_NAME))) as connection:
            connection.execute("VACUUM INTO ?", [f"{folder}/whole"])
        with (STORES / f"{name}.sqlite.gz").open("xb") as file:
            file.write(gzip.compress(Path(folder, "whole").read_bytes(), mtime=0))


if __name__ == "__main__":
    write_store(sys.argv[1])
