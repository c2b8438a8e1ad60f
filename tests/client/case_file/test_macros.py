import copy
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from heatplan_client import PlanStatus, load_forecasts
from heatplan_client.case_file import CaseError, case_from_dict, load_case, resolved_text
from tests.paths import ROOT
from tests.plant.sample import changed, every_field_data, faults_in

SITE = Path(__file__).with_name("site.yaml").read_text(encoding="utf-8")
MANUAL = (ROOT / "docs/reference/macros.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1]
BY_HAND = """\
name: Käserei
horizon: {start: 2026-01-15T06:00, time_zone: Europe/Berlin, step_minutes: 60, periods: 4}
commodities: {gas: {price_per_mwh: 40}, power: {price_per_mwh: 100}}
materials: {milk: {initial_t: 20}, cheese: {due_t: [0, 0, 0, 2]}, dairy/curd: {capacity_t: 0}}
equipment: {crew: {}, dairy/vat: {}}
heat_levels: {warm: {temperature_c: 60, supply_kw: 500, cooling_price_per_mwh: 0}}
series:
  outdoor: [-10, -5, 0, 5]
  Süd/demand: {building_demand: {outdoor_temperature_c: outdoor, loss_kw_per_k: 12.5}}
nodes:
  main: {fluid: water, pressure_bar: 6, temperature_c: 80}
  Süd/return: {fluid: water, pressure_bar: 6, temperature_c: 50}
units:
  boiler: {boiler: {fuel: gas, inlet: Süd/return, outlet: main, efficiency: 0.9, max_heat_kw: 900}}
  Süd/load: {consumer: {inlet: main, outlet: Süd/return, heat_kw: Süd/demand, return_temperature_c: 50}}
  dairy/curdle/run:
    task: {mode: batch, duration_hours: 2, max_size_t: 2, inputs: {milk: 1}, outputs: {dairy/curd: 1},
           heat_uses: {warm: {kwh_per_t: 40}}, utilities: {power: {fixed_kw: 10}}, equipment: [dairy/vat, crew]}
  dairy/press/run:
    task: {mode: batch, duration_hours: 1, max_size_t: 2, inputs: {dairy/curd: 1}, outputs: {cheese: 1},
           heat_uses: {warm: {kwh_per_t: 40}}, utilities: {power: {fixed_kw: 10}}, equipment: [dairy/vat]}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text):
        Path("case.yaml").write_text(text, encoding="utf-8")
        return load_case("case.yaml")

    return load


def test_nested_macros_give_the_plant_that_is_written_by_hand(load):
    data = yaml.safe_load(SITE)
    before = copy.deepcopy(data)
    assert load(SITE) == load(BY_HAND) == case_from_dict(data)
    assert data == before


def test_every_field_that_names_something_follows_its_part_into_a_macro():
    data = every_field_data()
    groups = [key for key, value in data.items() if isinstance(value, dict) and key != "horizon"]
    flat = resolved_text(case_from_dict(data))
    data |= {"macros": {"all": {group: data.pop(group) for group in groups}}}
    case = case_from_dict(data | {"units": {"x": {"macro": {"use": "all"}}}})
    assert all(name.startswith("x/") for group in groups for name in getattr(case, group))
    assert yaml.safe_load(resolved_text(case).replace("x/", "")) == yaml.safe_load(flat)


def test_the_example_of_the_manual_plans_at_the_cost_worked_out_by_hand(load, client):
    plan = client.plan(load(EXAMPLE), time_limit_seconds=20)
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert list(plan.units["north/peak/boiler"].heat_kw) == pytest.approx([0, 180], abs=0.5)
    assert plan.cost == pytest.approx(0.04 * (200 + 3 * 300 + (180 + 2 * 90) / 0.9), rel=1e-3)


def test_a_production_line_from_macros_plans_at_the_cost_worked_out_by_hand(load, client):
    gas_kwh, power_kwh = 12.5 * (30 + 25 + 20 + 15) / 0.9, 10 * (2 + 1)
    plan = client.plan(load(SITE), time_limit_seconds=20)
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.cost == pytest.approx(0.04 * gas_kwh + 0.1 * power_kwh, rel=1e-3)


def test_the_fault_of_the_manual(load):
    with pytest.raises(CaseError) as caught:
        load(EXAMPLE.replace("size_kw: 900", "size_kw: -900"))
    assert f"    {caught.value}\n" in MANUAL


def test_a_name_means_what_it_does_where_it_is_written(load):
    inner = "    parameters: {size_kw: , efficiency: 0.9}\n"
    text = EXAMPLE.replace(inner, inner + "    series: {limit: [1, 1]}\n") + "series: {limit: [2, 2]}\n"
    text = (
        text.replace("size_kw: 900", "size_kw: limit")
        .replace("size_kw: 300, ", "")
        .replace("size_kw: ,", "size_kw: limit,")
    )
    units = load(text.replace("inlet: main", "inlet: main, outlet: peak/return")).units
    assert units["north/peak/boiler"].boiler.max_heat_kw.series == "limit"
    assert units["north/base/boiler"].boiler.max_heat_kw.series == "north/base/limit"
    assert units["south/houses"].consumer.outlet == "south/peak/return"


def test_a_series_file_in_a_macro_is_read_for_each_use_and_for_forecasts(load):
    Path("loads.csv").write_text("time,a,$b\n2026-01-15T06:00,1,2\n2026-01-15T07:00,3,4\n")
    text = EXAMPLE.replace("[demand_kw]", "[demand_kw]\n    series: {load: {file: loads.csv, column: $demand_kw}}")
    case = load(text.replace("heat_kw: $demand_kw", "heat_kw: load").replace("[200, 480]", "a").replace("390", "$b"))
    values = {name: list(series.per_period.values) for name, series in case.series.items()}
    assert values == {"north/load": [1, 3], "south/load": [2, 4]}
    assert {each.series: [point.value for point in each.points] for each in load_forecasts("case.yaml")} == values


@pytest.mark.parametrize(
    ("old", "new", "start", "ending"),
    [
        ("use: houses", "use: house", '66: units.Süd.macro.use: unknown macro "house"; did you mean "houses"?', ""),
        ("      use: houses\n", "", "65: units.Süd.macro.use: must name a macro", ""),
        ("{supply: main}", "{suply: main}", '67: units.Süd.macro.ports.suply: unknown port "suply"; did you mean',
         '("houses" defines its ports on line 52)'),
        ("{supply: main}", "{}", "67: units.Süd.macro.ports.supply: is required", "on line 52)"),
        ("{supply: main}", "{supply: [main]}", "67: units.Süd.macro.ports.supply: must be a name", ""),
        ("{supply: main}", "{supply: mian}", '67: units.Süd.macro.ports.supply: unknown node "mian"; did you', ""),
        ("{supply: main}", "{supply: gas}", '67: units.Süd.macro.ports.supply: unknown node "gas"', ""),
        ("{loss_kw_per_k: 12.5}", "{loss: 1}", "68: units.Süd.macro.parameters.loss: unknown parameter", "line 53)"),
        ("{loss_kw_per_k: 12.5}", "{loss_kw_per_k: }", "68: units.Süd.macro.parameters.loss_kw_per_k: has no", ""),
        ("parameters: {loss", "parameter: {loss", '68: units.Süd.macro.parameter: unknown field "parameter"; did', ""),
        ("{needs: vat}", "{}", "50: macros.line.units.press.macro.parameters.needs: is required",
         '("step" defines its parameters on line 18; in "line", used on line 70)'),
        ("12.5", "-1", "55: series.Süd/demand.building_demand.loss_kw_per_k: must be above 0, but is -1",
         '(given on line 68; in "houses", used on line 65)'),
        ("{hours: 2}", "{hours: long}", "26: units.dairy/curdle/run.task.duration_hours: must be a number",
         '(given on line 35; in "step", used on line 42; in "line", used on line 70)'),
        ("max_size_t: 2", "max_size_t: 0", "27: units.dairy/curdle/run.task.max_size_t: must be above 0",
         "on line 70; likewise in 1 more use)"),
        ("{feed: 1}", "{feed: 2}", "28: units.dairy/curdle/run.task.inputs.milk: must be at least 0 and", "more use)"),
        ("mode: batch", "mod: batch", '25: units.dairy/curdle/run.task.mod: unknown field "mod"', "more use)"),
        ("{fixed_kw: 10}", "{fixed_kw: -1}", "31: units.dairy/curdle/run.task.utilities.power.fixed_kw: must be",
         'given on line 21; in "step", used on line 42; in "line", used on line 70; likewise in 1 more use)'),
        ("{feed: 1}", "{fed: 1}", '28: macros.step.units.run.task.inputs.fed: unknown material "fed"; did you mean '
         '"feed"?', 'in "line", used on line 70)'),
        ("{feed: 1}", "{curd: 1}", '28: macros.step.units.run.task.inputs.curd: unknown material "curd"', ""),
        ("{feed: 1}", "{feed: 0.5, milk: 0.5}", '28: macros.step.units.run.task.inputs.milk: stands for "milk"', ""),
        ("_hours: $hours", "_hours: $hour", '26: macros.step.units.run.task.duration_hours: unknown parameter '
         '"$hour"; did you mean "$hours"?', ""),
        ("_hours: $hours", "_hours: 2 * $hours", '26: macros.step.units.run.task.duration_hours: "2 * $hours" can', ""),
        ("_hours: $hours", "_hours: 1", "19: macros.step.parameters.hours: no part uses it; write $hours", ""),
        ("heat_kw: demand", "heat_kw: loss_kw_per_k", "59: macros.houses.units.load.consumer.heat_kw: unknown series "
         '"loss_kw_per_k"; did you mean "$loss_kw_per_k"?', ""),
        ("inlet: supply", "inlet: main", '52: macros.houses.ports: no part names the port "supply"', ""),
        ("hours: 1", "hours: $needs", "19: macros.step.parameters.hours: a default cannot use a parameter", ""),
        ("ports: supply", "ports: [supply, return]", "57: macros.houses.nodes.return: has the name of a port", ""),
        ("ports: supply", "ports: {supply: node}", "52: macros.houses.ports: must be a list of names", ""),
        ("ports: supply", "port: supply", '52: macros.houses.port: unknown field "port"; did you mean "ports"?', ""),
        ("[loss_kw_per_k]", "[loss-rate]", "53: macros.houses.parameters.loss-rate: a parameter's name has", ""),
        ("      load:", "      a/b:", '59: macros.houses.units.a/b: must have no "/"', ""),
        ("  dairy:", "  a/b:", '69: units.a/b: must have no "/"', ""),
        ("  boiler: {", "  Süd/load: {", "63: units.Süd/load: is also the name of a macro's part", "on line 65)"),
        ("  Süd:", "  Süd:\n    commitment: {}", "65: units.Süd.commitment: cannot stand beside a macro", ""),
        ("  dairy:\n    macro:", "  dairy:\n    line:", "70: units.dairy.line: is a macro and no kind", ""),
        ("  dairy:\n    macro:", "  dairy:\n    makro:", '70: units.dairy.makro: unknown field "makro"; did you', ""),
        ("      run:\n", "      again: {macro: {use: line}}\n      run:\n", "23: macros.step.units.again.macro.use: "
         'a macro cannot use itself, but "line" uses "step" uses "line"', ""),
    ],
)  # fmt: skip
def test_one_slip_is_one_line(load, old, new, start, ending):
    assert SITE.count(old) == 1
    with pytest.raises(CaseError) as caught:
        load(SITE.replace(old, new))
    [message] = str(caught.value).splitlines()
    assert message.startswith(f"case.yaml:{start}")
    assert message.endswith(ending)


def test_without_a_file_a_fault_names_paths():
    [(_, message)] = faults_in(changed({"units.Süd.macro.parameters.loss_kw_per_k": 0}, yaml.safe_load(SITE)))
    assert message.endswith('given at units.Süd.macro.parameters.loss_kw_per_k; in "houses", used at units.Süd.macro)')


def tower(levels, names, bottom, value=None):
    """Each macro uses the one below it once for each name. With a `value`, it passes that on as the parameter x."""
    own, passed = ({"parameters": {"x": 1}}, {"parameters": {"x": value}}) if value else ({}, {})
    macros = {"m0": bottom | own}
    for level in range(1, levels + 1):
        macros[f"m{level}"] = {"units": {name: {"macro": {"use": f"m{level - 1}", **passed}} for name in names}, **own}
    return changed({"macros": macros, "units.top": {"macro": {"use": f"m{levels}"}}})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (tower(15, "abcd", {}), "used more than 5,000 times"),
        (tower(10, "ab", {"equipment": {"a": {}, "b": {}}}), "`equipment` above its limit of 2,000"),
        (tower(2000, "a", {}), "nested more than 20 levels"),
        (tower(3, ["a" * 80], {"equipment": {"a": {}}}), "a name of more than 200"),
        (tower(9, "a", {"series": {"a": "$x"}}, [[["$x"]]]), "a value that is nested more than 20"),
        (tower(9, "a", {"series": {"a": "$x"}}, ["9" * 100_000, *["$x"] * 9]), "more than 2,000,000 values"),
    ],
)
def test_explosive_nesting_is_refused(data, cause):
    [(path, message)] = faults_in(data)
    assert path == "units.top"
    assert cause in message


def check(*arguments):
    command = [sys.executable, "-m", "heatplan_client", "check", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.system
def test_check_writes_the_flat_case_and_gives_the_simulators_faults_their_lines(load):
    case = load(EXAMPLE)
    assert check("case.yaml", "--resolved", "flat.yaml").returncode == 0
    assert load_case("flat.yaml") == case
    fuel = "gas: {price_per_mwh: 40, lhv_mj_per_kg: 1, composition: {c: 0.75, h: 0.25}}"
    furnace = "flame_temperature_c: 2000, ua_kw_per_k: $efficiency"
    load(EXAMPLE.replace("gas: {price_per_mwh: 40}", fuel).replace("efficiency: $efficiency", furnace))
    refused = check("case.yaml")
    assert refused.returncode == 2
    assert re.search(r'case.yaml:13: units.north/base/boiler.*"boiler_house", used on line 20', refused.stderr)


JUNK = [None, "", [], {}, [[]], [{}], True, 7, -1.5, "$hours", "$needs", "$", "line", "feed", "a/b", "\x1b", "\ud800"]
JUNK += [{"macro": {"use": "step"}}, {"macro": None}, {7: 7}, {"\ud800": 1}, {None: None}, 10**400, float("nan")]


def holders(value):
    if isinstance(value, dict | list) and value:
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from holders(inner)


@pytest.mark.parametrize("rounds", [150, pytest.param(1000, marks=pytest.mark.system)])
def test_damaged_data_loads_or_is_refused_with_printable_faults(rounds):
    chance, refused, site = random.Random(rounds), 0, yaml.safe_load(SITE)
    for round_ in range(rounds):
        data = copy.deepcopy(site) if round_ % 5 else every_field_data()
        for _ in range(chance.choice([1, 1, 3])):
            holder = chance.choice(list(holders(data)))
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            junk = copy.deepcopy(chance.choice([*JUNK, chance.choice(list(holders(data)))]))
            if isinstance(holder, dict) and not isinstance(junk, dict | list) and chance.random() < 0.3:
                holder[junk] = holder.pop(key)
            else:
                holder[key] = junk
        faults = faults_in(data)
        assert all(message and (path + message).isprintable() for path, message in faults)
        refused += bool(faults)
    assert refused > 0.8 * rounds
