"""A report shows the plan's numbers, under the right names."""

import numpy as np
import pytest

from heatplan.v1 import plan_pb2
from tests.client.report.plans import HOSTILE, Report, two_boilers
from tests.orchestrator.planning.cases import about, make_case, solve
from tests.simulator.plants import boiler, source, water


def test_heat_by_source_meets_the_demand_and_marks_what_is_unserved(planned, tmp_path):
    report = Report(planned("two_boilers"), tmp_path)
    expected_kw = {"cheap": [300, 500, 500], "dear": [0, 300, 500], "UNSERVED": [0, 0, 200], "demand": [300, 800, 1200]}
    assert [trace["name"] for trace in report.charts["Heat for load"]["data"]] == list(expected_kw)
    for name, heat_kw in expected_kw.items():
        assert report.steps("Heat for load", name) == about(heat_kw)
    assert "200 kWh of heat goes unserved" in report.text
    assert "load: Thu 15 Jan 02:00 to 03:00" in report.text


def test_key_figures_and_the_parts_of_the_cost(planned, tmp_path):
    report = Report(planned("two_boilers"), tmp_path)
    # 1.3 MWh of wood at 20, 0.8 MWh of gas at 40, and 0.2 MWh unserved at 1000.
    assert float(report.figures["Cost"]) == about(258, 0.3)
    assert report.figures["Fuel and power bought"] == report.figures["Heat delivered"] == "2,100 kWh"
    assert report.figures["Heat unserved"] == "200 kWh"
    chart = report.charts["What the cost is made of"]
    assert chart["layout"]["yaxis"]["ticktext"] == ["unserved heat", "gas", "wood"]
    assert chart["data"][0]["x"] == about([200, 32, 26], 0.3)


def test_every_cost_of_the_totals_is_shown(planned, tmp_path):
    plan = planned("two_boilers")
    fields = [field.name for field in plan.totals.DESCRIPTOR.fields if field.name.endswith("_cost")]
    for number, field in enumerate(set(fields) - {"commodity_cost"}, 1):
        setattr(plan.totals, field, number)
    bars = Report(plan, tmp_path).charts["What the cost is made of"]["data"][0]["x"]
    assert sum(bars) == pytest.approx(sum(getattr(plan.totals, field) for field in fields))


def test_energy_counts_the_length_of_a_period(client, tmp_path):
    report = Report(solve(client, two_boilers([400] * 2, step_minutes=15)), tmp_path)
    # 200 kWh heat 5.73 t of water by 30 K, at 4.19 kJ/(kg K).
    assert ["load", "consumer", "200", "", "5.73", "", ""] in report.rows
    assert [row[-2:] for row in report.rows if row[0] == "cheap"] == [["0.5", "1"]]


def test_a_unit_keeps_its_colour(planned, tmp_path):
    report = Report(planned("two_boilers"), tmp_path)
    colours = {name: report.traces("Heat for load", name)[0]["fillcolor"] for name in ("cheap", "dear")}
    assert colours["cheap"] != colours["dear"]
    for name, colour in colours.items():
        assert report.traces("Units", name)[0]["marker"]["line"]["color"] == colour
        assert f'background:{colour}"></i>{name}<' in report.html
        assert f'stroke="{colour}"' in report.html.partition(f"<title>{name}</title>")[2].partition("</g>")[0]


def test_a_tank_closes_the_balance_and_starts_from_its_initial_state(planned, tmp_path):
    report = Report(planned("tank_plant"), tmp_path)
    assert report.steps("Heat for load", "tank") == about([-300, 300], 2)
    assert report.steps("Heat for load", "gas price") == [10, 90]
    assert report.traces("Tank: tank", "stock")[0]["y"][0] == 5
    assert report.traces("Tank: tank", "temperature")[0]["y"][0] == 80
    assert sorted(each["y"][0] for each in report.traces("Tank: tank", "limits")) == [1, 50, 75, 90]


def test_a_circuit_with_no_consumer_gives_its_heat_to_the_fluid_that_leaves(client, tmp_path):
    nodes = {"cold": water(temperature_c=20), "hot": water(temperature_c=80)}
    units = {
        "well": source("cold", 20),
        "heater": boiler("cold", "hot", "gas", efficiency=1, max_heat_kw=500),
        "wash": {"sink": {"inlet": "hot", "flow_t_per_h": 2}},
    }
    report = Report(solve(client, make_case(nodes, units)), tmp_path)
    # 2 t/h from 84.5 to 335.4 kJ/kg.
    assert report.steps("Heat for wash", "heater") == about([139.4], 0.2)
    assert report.steps("Heat for wash", "wash, well") == about([-139.4], 0.2)


def test_an_empty_tank_has_no_temperature(planned, tmp_path):
    plan = planned("tank_plant")
    plan.nodes["tank"].mass_t[1] = plan.nodes["tank"].inflow_t_per_h[1] = 0
    assert Report(plan, tmp_path).traces("Tank: tank", "temperature")[0]["y"][2] is None


def test_batches_stay_apart_and_hold_their_equipment(planned, tmp_path):
    report = Report(planned("batch_plant"), tmp_path)
    assert report.charts["Units"]["layout"]["yaxis"]["ticktext"] == ["cook", "[reactor]"]
    assert report.bars("cook") == [(0, 0, 2), (0, 2, 4), (1, 0, 2), (1, 2, 4)]
    assert report.traces("Materials", "stock")[0]["y"] == about([0, 0, 10, 10, 0], 0.02)


def test_a_task_with_two_levels_shows_its_own_heat_in_each(planned, tmp_path):
    report = Report(planned("batch_plant"), tmp_path)
    expected_kw = {
        "Heat level: hot, 90 °C": {"cook": 100, "passed down to warm": -40, "demand": 60},
        "Heat level: warm, 50 °C": {"cook": 30, "passed down from hot": 40, "cooled away": -20, "demand": 50},
    }
    for title, shares_kw in expected_kw.items():
        assert {trace["name"] for trace in report.charts[title]["data"]} == set(shares_kw)
        for name, heat_kw in shares_kw.items():
            assert report.steps(title, name) == about([heat_kw] * 4, 0.1)


def test_power_that_is_made_lies_below_zero(planned, tmp_path):
    plan = planned("power_plant")
    report = Report(plan, tmp_path)
    for name in ("expander", "cycle"):
        assert min(plan.units[name].power_kw) > 10
        assert report.steps("Use and output of power", name) == about([-each for each in plan.units[name].power_kw])
        assert [bar[1:] for bar in report.bars(name)] == [(0, 2)]


@pytest.mark.system
@pytest.mark.parametrize(
    ("example", "title"),
    [
        ("batch-plant", "Materials"),
        ("heat-cascade", "Cascade: economiser"),
        ("latent-store", "Store: store"),
        ("remote-source", "Pipe losses and pumping"),
    ],
)
def test_the_units_alone_balance_a_plant_without_a_tank(planned, tmp_path, example, title):
    """A wrong sign for any kind would leave a rest, or a stack that misses the demand."""
    plan = planned(example)
    report = Report(plan, tmp_path)
    assert title in report.charts
    traces = next(iter(report.charts.values()))["data"]
    stacked = [trace for trace in traces if "stackgroup" in trace]
    assert {trace["name"] for trace in stacked} <= set(plan.units)
    (demand,) = (trace["y"] for trace in traces if trace["name"] == "demand")
    assert np.sum([trace["y"] for trace in stacked], axis=0) == pytest.approx(demand, rel=2e-3)


def test_the_search_and_its_last_relaxed_point(planned, tmp_path):
    plan = planned("tank_plant")
    for field in ("rounds", "partitions", "relaxation_errors"):
        plan.ClearField(field)
    plan.rounds.add(number=1, lower_bound=2, elapsed_seconds=0.5)
    plan.rounds.add(number=2, lower_bound=4, best_cost=5, largest_error_kw=7, elapsed_seconds=1.5)
    plan.partitions.add(node="tank", period=0, edges_c=[75, 80, 84, 90], relaxed_temperature_c=82)
    plan.partitions.add(node="tank", period=1, edges_c=[80, 90], relaxed_temperature_c=85)
    plan.relaxation_errors.tanks["tank"].CopyFrom(plan_pb2.TankDrift(temperature_k=[1, 3], mass_t=[0, 0]))
    plan.relaxation_errors.terms.add(term=plan_pb2.TERM_STOCK, place={"node": "tank"}, error_kw=[7, -2])
    report = Report(plan, tmp_path)
    assert report.traces("Cost and bound", "best verified plan")[0]["y"] == [None, 5]
    assert report.traces("Gap and error", "gap, %")[0]["y"] == [None, 20]
    (cell,) = report.traces("Partitions of tank", "cell of the point")
    assert (cell["x"], cell["base"], cell["y"]) == ([0.5], [80], [4])
    assert report.traces("Relaxed against simulated: tank", "simulated")[0]["y"] == [None, 81, 82]
    assert report.charts["Relaxed against simulated, term by term"]["data"][0]["z"] == [[7, -2]]


def test_names_stay_text(planned, tmp_path):
    plan = planned("tank_plant", HOSTILE)
    plan.case_name, plan.currency, plan.request_id = HOSTILE[:3]
    plan.notes.append(HOSTILE[3] + "\u202e\x1b")
    report = Report(plan, tmp_path)
    assert not report.tags & {"script", "img", "br"}
    assert all(name in report.text for name in HOSTILE)
    assert HOSTILE[3] + r"\u202e\x1b" in report.text
    assert not any(part in str(report.data) for part in ("<script", "<img", "<a ", "<!--", "%{y}<"))


def test_the_same_plan_gives_the_same_file_and_is_left_as_it_was(planned, tmp_path):
    plan = planned("tank_plant")
    first = Report(plan, tmp_path).path.read_bytes()
    assert plan == planned("tank_plant")
    assert Report(planned("tank_plant"), tmp_path).path.read_bytes() == first
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
