"""Small plants whose plans can be worked out by hand, and a reader for their reports."""

import json
import re
from html import unescape
from html.parser import HTMLParser

import numpy as np

from heatplan_client import case_from_dict, write_report
from tests.orchestrator.planning.cases import consumer, make_case, network, plain_boiler
from tests.simulator.plants import boiler, source, water

HOSTILE = (
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    '<a href="x">%{y}</a> &amp; $x$',
    "<!--<b>'</extra><br>",
)


def two_boilers(demand_kw=(300, 800, 1200), **fields):
    """Wood gives up to 500 kW at 20 a MWh, and gas up to 500 kW at 40 or more."""
    units = {"cheap": plain_boiler("wood", max_heat_kw=500), "dear": plain_boiler("gas", max_heat_kw=500)}
    return network(list(demand_kw), units, **{"load": {"unserved_price_per_mwh": 1000}} | fields)


def tank_plant(names=("boiler", "tank", "load", "gas")):
    """The fuel is dear in the second hour, so the tank takes that hour's 300 kWh in the first."""
    heater, tank, load, fuel = names
    storage = {"capacity_t": 50, "min_t": 1, "initial_t": 5, "initial_temperature_c": 80}
    nodes = {"back": water(temperature_c=50), tank: water(min_temperature_c=75, max_temperature_c=90, storage=storage)}
    units = {
        "feed": source("back", 50, max_flow_t_per_h=100),
        heater: boiler("back", tank, fuel, efficiency=1, max_heat_kw=1000, max_outlet_temperature_c=90),
        load: consumer(tank, [200, 300], max_flow_t_per_h=100),
    }
    horizon = {"start": "2026-01-15T00:00", "step_minutes": 60, "periods": 2}
    commodities = {fuel: {"price_per_mwh": [10, 90]}}
    return case_from_dict({"horizon": horizon, "commodities": commodities, "nodes": nodes, "units": units})


def batch_plant():
    """Two batches of 10 t must run back to back. Each gives 100 kW to one level and 30 kW to another."""
    task = {
        "mode": "batch",
        "duration_hours": 2,
        "min_size_t": 10,
        "max_size_t": 10,
        "outputs": {"resin": 1},
        "equipment": ["reactor"],
        "heat_releases": {"hot": {"fixed_kw": 100}, "warm": {"fixed_kw": 30}},
    }
    levels = {
        "hot": {"temperature_c": 90, "demand_kw": 60, "passes_to": "warm"},
        "warm": {"temperature_c": 50, "demand_kw": 50, "cooling_price_per_mwh": 1},
    }
    materials = {"resin": {"due_t": [0, 0, 0, 20]}}
    return make_case(
        {}, {"cook": {"task": task}}, 4, heat_levels=levels, materials=materials, equipment={"reactor": {}}
    )


def power_plant():
    """Steam drives a turbine, and hot water a Rankine unit."""
    nodes = {
        "live": water(temperature_c=400) | {"pressure_bar": 40},
        "hot": water(temperature_c=140) | {"pressure_bar": 10},
        "cooled": water(min_temperature_c=80, max_temperature_c=140) | {"pressure_bar": 10},
    }
    turbine = {"inlet": "live", "exhaust_pressure_bar": 1, "power": "power", "isentropic_efficiency": 0.8}
    rankine = {"inlet": "hot", "outlet": "cooled", "power": "power", "carnot_efficiency": 0.5}
    units = {
        "steam": source("live", 400, flow_t_per_h=[5, 10]),
        "expander": {"turbine": turbine | {"max_power_kw": 4000}},
        "well": source("hot", 140, flow_t_per_h=20),
        "cycle": {"rankine": rankine | {"condenser_temperature_c": 30, "max_power_kw": 500}},
        "drain": {"sink": {"inlet": "cooled"}},
    }
    return make_case(nodes, units, 2, commodities={"power": {"sell_price_per_mwh": 80}})


class Report(HTMLParser):
    """What a reader finds in the file: `text`, `charts` by title, and the `rows` of tables."""

    def __init__(self, plan, folder):
        super().__init__()
        self.path = folder / "report.html"
        write_report(plan, self.path)
        self.html, _, scripts = self.path.read_text().partition('<script type="application/json" id="report-data">')
        self.data = json.loads(scripts.partition("</script>")[0])
        titles = re.findall(r'<h3>([^<]*)</h3><div class="chart"', self.html)
        self.charts = dict(zip(map(unescape, titles), self.data["charts"], strict=True))
        self.rows = [_cells(row, "t[dh]") for row in re.findall(r"<tr>.*?</tr>", self.html)]
        cards = (_cells(card, "d[td]") for card in re.findall(r"<div><dt>.*?</div>", self.html))
        self.figures = {label: value.strip() for label, value, _ in cards}
        self.tags, self.text = set(), ""
        self.feed(self.html.partition("<body>")[2])

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data + "\n"

    def traces(self, title, name):
        return [each for each in self.charts[title]["data"] if unescape(each.get("name", "")) == name]

    def steps(self, title, name):
        """A curve's value in each period, its parts above and below zero added up."""
        traces = self.traces(title, name)
        assert traces, f"{title} has no {name}"
        return np.sum([each["y"][1:-1] for each in traces], axis=0).tolist()

    def bars(self, name):
        """The row, the start and the end of each of a unit's bars."""
        bars = (zip(each["y"], each["base"], each["x"], strict=True) for each in self.traces("Units", name))
        return [(row, start, start + length) for each in bars for row, start, length in each]


def _cells(markup, tag):
    return [unescape(re.sub("<.*?>", "", cell)) for cell in re.findall(f"<{tag}[^>]*>(.*?)</{tag}>", markup)]
