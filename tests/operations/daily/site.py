"""A plant whose plans can be worked out by hand, and a server whose clock the test sets."""

from contextlib import ExitStack
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from heatplan.operations.daily.daily import Daily
from heatplan.operations.daily.service import PlantServicer
from heatplan.operations.jobs.engine import Engine
from heatplan.operations.jobs.jobs import Jobs
from heatplan.operations.jobs.service import JobServicer
from heatplan.runtime.address import Address
from heatplan.runtime.monitor import Monitor
from heatplan.runtime.settings import JobSettings
from heatplan.runtime.transport import bind_server, open_channel
from heatplan.v1.jobs_pb2_grpc import add_JobServiceServicer_to_server
from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
from heatplan.v1.plants_pb2_grpc import PlantServiceStub, add_PlantServiceServicer_to_server
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from heatplan_client import Client, RunState, case_from_dict, make_forecast

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)


def at(text):
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=BERLIN)


def local(stamp):
    return stamp.ToDatetime(BERLIN).isoformat(timespec="minutes")


def dairy_data(**storage):
    """Gas gets dearer through the day, so the boiler makes the day's water as early as it can, at 12 t/h.

    With a draw of 2 t/h that takes from 00:00 to 04:00: the stock goes from 50 t to 90 t, and is 50 t again at 24:00.
    """
    water = {"fluid": "water", "pressure_bar": 6}
    boiler = {"fuel": "gas", "inlet": "back", "outlet": "tank", "efficiency": 1, "outlet_temperature_c": 80}
    storage = {"capacity_t": 200, "min_t": 10, "initial_t": 50, "initial_temperature_c": 80} | storage
    return {
        "name": "dairy",
        "currency": "EUR",
        "horizon": {"start": "2026-01-01T00:00", "time_zone": "Europe/Berlin", "step_minutes": 60, "periods": 1},
        "commodities": {"gas": {"price_per_mwh": "price"}},
        "nodes": {"back": water | {"temperature_c": 50}, "tank": water | {"temperature_c": 80, "storage": storage}},
        "units": {
            "feed": {"source": {"outlet": "back", "temperature_c": 50}},
            "boiler": {"boiler": boiler | {"max_flow_t_per_h": 12, "max_heat_kw": 1000}},
            "wash": {"sink": {"inlet": "tank", "flow_t_per_h": "draw"}},
        },
        "series": {"price": {"daily": [20 + 5 * hour for hour in range(24)]}, "draw": [2]},
    }


def dairy(**storage):
    return case_from_dict(dairy_data(**storage))


def draw(start, hours, value=2):
    return make_forecast("draw", [value] * hours, start=at(start), step=HOUR)


def outcomes(runs):
    """Oldest first."""
    return [(run.name.rpartition("/")[2], RunState.Name(run.state).removeprefix("RUN_STATE_")) for run in runs][::-1]


class Site(Monitor):
    """A real orchestrator in this process, on the planner and the simulator at `backends`. Only its clock is not."""

    def __init__(self, store, backends, now="2026-01-14T12:00"):
        self.store, self._backends, self.now = store, backends, at(now)
        self.start()

    def start(self):
        with ExitStack() as opened:
            channel = opened.enter_context(open_channel(Address.parse(self._backends)))
            server, address = bind_server(Address("127.0.0.1", 0))
            engine = Engine(JobSettings(self.store))
            opened.callback(engine.close)
            jobs = Jobs(engine, PlannerServiceStub(channel), SimulatorServiceStub(channel), 2, self)
            self.daily = Daily(engine, jobs, self, clock=lambda: self.now.timestamp())
            add_JobServiceServicer_to_server(JobServicer(jobs), server)
            add_PlantServiceServicer_to_server(PlantServicer(self.daily), server)
            engine.launch()
            server.start()
            opened.callback(lambda: server.stop(0.5).wait())
            self.client = opened.enter_context(Client(str(address)))
            self.plants, self.stub = self.client.plants, PlantServiceStub(opened.enter_context(open_channel(address)))
            self._opened = opened.pop_all()

    def close(self):
        self._opened.close()

    def watch_schedules(self, read):
        self.health = read

    def register(self, case=None, **schedule):
        self.plants.create("dairy", case or dairy())
        return self.plants.create_schedule("dairy", "daily", **{"time_of_day": "14:00", "gap": 1e-4} | schedule)

    def ring(self, now):
        """Does what an alarm does at that time, and returns all runs once they have ended."""
        self.now = at(now)
        self.daily.queue_due()
        return self.runs()

    def runs(self):
        return [self.plants.wait("dairy", run.name) for run in self.plants.list_runs("dairy")]

    def run_now(self, **options):
        return self.plants.wait("dairy", self.plants.run_now("dairy", "daily", **options).name)
