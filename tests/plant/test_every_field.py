"""Slips in a case that sets every field: each is one fault at its place, and nothing raises."""

import math
import random

import pytest
from google.protobuf.message import Message

from heatplan.plant.rules import rule_of
from heatplan.plant.validation.case import find_faults
from heatplan.plant.validation.fields import is_map
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file import case_from_dict
from tests.plant.sample import changed, every_field_data, faults_in, fields_under

TASK, RATE, STORE, PIPE = "units.curdle.task", "units.skim.task", "units.wax.store", "units.main.pipe"
DEMAND, CURVE = "series.demand.building_demand", "series.supply.heating_curve"


def places(message, path=""):
    """The path, the descriptor and the value of each field that is set."""
    for field, value in message.ListFields():
        place = f"{path}{field.name}"
        yield place, field, value
        entries = {f"{place}.{name}": value[name] for name in sorted(value)} if is_map(field) else {place: value}
        for inner, entry in entries.items():
            if isinstance(entry, Message) and entry.DESCRIPTOR.name not in ("Timestamp", "Profile", "Numbers"):
                yield from places(entry, f"{inner}.")


def is_about_sizing(name):
    """Those fields are tried in tests/studies/sizing."""
    return "sizing" in name.lower() or ".Candidate." in name


def test_the_case_sets_every_field():
    used = {field.full_name for _, field, _ in places(case_from_dict(every_field_data()))}
    unused = {field.full_name for field in fields_under(case_pb2.Case.DESCRIPTOR)} - used
    assert {name for name in unused if "file" not in name.lower() and not is_about_sizing(name)} == set()


def slips():
    """A path, and a value that is wrong there."""
    for path, field, value in places(case_from_dict(every_field_data())):
        rule = rule_of(field)
        if is_map(field):
            paths = [f"{path}.{name}" for name in sorted(value) if isinstance(value[name], float)]
        else:
            is_number = field.type == field.TYPE_DOUBLE or isinstance(value, series_pb2.Profile)
            paths = [path] if is_number else []
            if rule.refers_to or field.enum_type is not None:
                yield from ((path, "nowhere"), (path, [[]]))
        wrong = [math.nan, math.inf, "1,5"]
        wrong += [rule.at_least - 1] * rule.HasField("at_least") + [rule.above] * rule.HasField("above")
        wrong += [rule.at_most + 1] * rule.HasField("at_most")
        yield from ((each, number) for each in paths for number in wrong)


SHARES = [pytest.param(12, id="some"), pytest.param(1, id="all", marks=pytest.mark.system)]


@pytest.mark.parametrize("stride", SHARES)
def test_a_wrong_value_is_one_fault_at_its_place(stride):
    found = {
        (path, str(value)): faults_in(changed({path: value}, every_field_data()))
        for path, value in list(slips())[::stride]
    }
    assert len(found) * stride > 1000
    assert {slip: faults for slip, faults in found.items() if [path for path, _ in faults] != [slip[0]]} == {}


@pytest.mark.parametrize("stride", SHARES)
def test_a_misspelt_field_is_one_fault(stride):
    wrong = {}
    for path, field, _ in list(places(case_from_dict(every_field_data())))[::stride]:
        # The loss of a whole group leaves every name in it unknown.
        if "." not in path or field.containing_type.name == "Series" or len(field.name) < 3:
            continue
        holder = data = every_field_data()
        for step in path.split(".")[:-1]:
            holder = holder[step]
        holder[f"{field.name}x"] = holder.pop(field.name)
        if (faults := faults_in(data)) != [
            (f"{path}x", f'unknown field "{field.name}x"; did you mean "{field.name}"?')
        ]:
            wrong[path] = faults
    assert wrong == {}


@pytest.mark.parametrize(
    ("path", "value", "place", "cause"),
    [
        (f"{TASK}.duration_hours", ..., "", "required, unless the task is continuous"),
        (f"{TASK}.max_size_t", ..., "", "is required, or else max_rate_t_per_h"),
        (f"{TASK}.max_rate_t_per_h", 3, "", "cannot stand beside max_size_t"),
        (f"{TASK}.min_size_t", 5, "", "5 is above max_size_t, which is 4"),
        (f"{RATE}.min_rate_t_per_h", 3, "", "3 is above max_rate_t_per_h, which is 2"),
        (RATE, {"mode": "batch", "duration_hours": 2.5, "min_rate_t_per_h": 2, "max_size_t": 5}, ".min_rate_t_per_h",
         "least batch 6 t, but the greatest is 5 t"),
        (f"{RATE}.outputs", {"cream": 0.1, "whey": 0.8}, "", "must add up to 1, but make 0.9"),
        (f"{RATE}.outputs", {"creem": 0.1, "whey": 0.8}, ".creem", 'unknown material "creem"; did you mean "cream"?'),
        (f"{RATE}.inputs", "milk", "", "write it like {milk: 1}"),
        (f"{RATE}.free_inputs", {"milk": {}}, ".milk", "is in inputs too"),
        (f"{RATE}.free_inputs", {"salt": {"min_fraction": 0.5}}, "", "make at least 1.5"),
        (f"{TASK}.free_outputs", {"whey": {"max_fraction": 0.5}}, "", "make at most 0.75"),
        (f"{TASK}.free_inputs.cream.min_fraction", 0.3, "", "0.3 is above max_fraction"),
        (f"{TASK}.equipment", ["vat", "vat"], "", '"vat" is given twice'),
        (f"{TASK}.utilities.power.to_hour", 3, "", "within the batch's 2 h"),
        (f"{TASK}.heat_uses.high.from_hour", 2, "", "before the end at 2 h"),
        (f"{TASK}.available", 0.5, "", "must be 0 or 1"),
        (f"{TASK}.initial_batch.elapsed_hours", 2, "", "less than the batch's 2 h"),
        (f"{TASK}.initial_batch.input_t", {"cream": 0.4}, "", 'the tonnes of "cream", "whey"'),
        (f"{TASK}.initial_batch.output_t", {"whey": 2}, "", "add up to 1.5 t"),
        (f"{RATE}.initial_batch", {"size_t": 1, "elapsed_hours": 0.5}, "", 'the initial batch of "curdle" occupies'),
        ("units.curdle.commitment", {"start_cost": 1}, "", 'of the kind "task"'),
        ("units.idle", {}, "", '"turbine", "rankine"'),
        ("equipment.vat.available", [1, 0.5, 1, 1], "", "0.5 in period 2"),
        ("materials.chips.min_final_t", 60, "", "above capacity_t"),
        ("materials.salt.max_sale_t", 1, "", "needs sell_price_per_t"),
        ("materials.cream", {"price_per_t": [1, -1, 1, 1]}, ".max_purchase_t", "negative price"),
        ("materials.cream", {"price_per_t": 900, "sell_price_per_t": 950}, "", "bought at 900 and sold at 950"),
        ("commodities.gas.stock", "chips", "", "needs lhv_mj_per_kg"),
        ("heat_levels.high", {"temperature_c": [50, 40, 50, 50], "passes_to": "low"}, ".passes_to", "in period 2"),
        ("heat_levels.high.passes_to", "high", "", "must be colder"),
        ("heat_levels.high.cooling_price_per_mwh", 1, "", "cannot stand beside passes_to"),
        ("nodes.oil.liquid", ..., "", "or else heat_capacity_kj_per_kg_k"),
        ("nodes.cold.liquid", "Toluene", "", 'only to the fluid "liquid"'),
        ("nodes.steam.pressure_bar", ..., "", "required for water"),
        ("nodes.tank.storage.final_t", 11, "", "above capacity_t"),
        ("nodes.tank.storage", {"capacity_t": 1, "initial_t": 1, "initial_temperature_c": 60, "final_value_per_mwh": 9},
         ".final_value_per_mwh", "needs final_value_above_c"),
        ("units.peak.commitment", {"initial_output_kw": 5}, ".initial_output_kw", "initially_on must be true"),
        ("units.dryer.source.gas_volume_fractions", {"n2": 0.79}, "", "make 0.79"),
        ("units.dryer.source.gas_volume_fractions", {}, "", "make 0"),
        ("units.furnace.boiler.fuel_fraction", 0.1, "", "cannot stand beside flame_temperature_c"),
        ("units.air_pump.heat_pump.source_temperature_c", ..., "", "or else source_inlet"),
        ("units.air_pump.heat_pump.max_source_flow_t_per_h", 1, "", "needs source_inlet"),
        ("units.brine_pump.heat_pump.min_source_outlet_temperature_c", -250, "", "for a liquid"),
        ("units.branch.pipe.pump", {"commodity": "power"}, "", "needs length_m and diameter_m"),
        (f"{PIPE}.buried.depth_m", 0.15, "", "at least 0.155"),
        (f"{PIPE}.buried.neighbour_distance_m", 0.3, "", "at least 0.31"),
        ("units.duct", {"pipe": {"inlet": "smoke", "outlet": "cooled", "loss_kw_per_k": 1}}, ".pipe.loss_kw_per_k",
         "carries flue gas"),
        ("units.mix", {"pipe": {"inlet": "oil", "outlet": "brine"}}, ".pipe.outlet", "the same liquid"),
        (STORE, {"mass_t": 1, "heat_capacity_kj_per_kg_k": 1, "ua_kw_per_k": 1, "initial_temperature_c": 9}, "",
         "needs charge_inlet and charge_outlet, or"),
        (f"{STORE}.min_temperature_c", 300, "", "above max_temperature_c"),
        (f"{STORE}.melting.enthalpy_kj_per_kg", ..., "", "is required"),
        ("units.stack.cascade.cools_into", [], "", "is required, or else heats_from"),
        ("units.stack.cascade.heats_from", "low", "", "cannot stand beside cools_into"),
        ("units.condensing.turbine.exhaust_pressure_bar", 20, "", "below the inlet's 20 bar"),
        ("units.topping.turbine.outlet", "steam", "", "below the inlet's 20 bar"),
        ("units.topping.turbine.inlet", "oil", "", "must hold steam"),
        ("units.cycle.rankine.condenser_temperature_c", ..., "", "or else condenser_level"),
        (f"{DEMAND}.gains_kw", "supply", "", '"supply" is derived itself'),
        (f"{DEMAND}.outdoor_temperature_c", "demand", "", '"demand" is derived itself'),
        (f"{DEMAND}.loss_kw_per_k", ..., "", "is required"),
        ("series.demand", {"building_demand": {"outdoor_temperature_c": 0, "loss_kw_per_k": 1e12}}, "", "±1e+12"),
        (f"{CURVE}.outdoor_points_c", [15, -10], "", "must rise"),
        (f"{CURVE}.outdoor_points_c", [0, "mild"], "", "value 2: must be a number"),
        (f"{CURVE}.supply_points_c", [90], "", "each of the 2 outdoor points, but has 1"),
    ],
)  # fmt: skip
def test_one_slip_between_fields_is_one_fault(path, value, place, cause):
    [(found, message)] = faults_in(changed({path: value}, every_field_data()))
    assert found == path + place
    assert cause in message


@pytest.mark.parametrize(
    "changes",
    [
        {f"{RATE}.outputs": {"cream": 0.3333, "whey": 0.3333, "cheese": 0.3333}},
        {f"{RATE}.min_size_t": 0, f"{RATE}.inputs": ..., f"{RATE}.equipment": []},
        {f"{TASK}.duration_hours": 1.2, f"{TASK}.utilities.power.to_hour": 2},
        {"materials.chips.initial_t": 70, f"{STORE}.initial_temperature_c": 20},
        {"series.night": {"daily": [5, -5]}, "materials.cream.price_per_t": "night"},
    ],
)
def test_what_is_allowed(changes):
    assert faults_in(changed(changes, every_field_data())) == []


NUMBERS = [0, -1, 0.5, 1, 1e-320, 1e12, 1e300, -1e300, math.nan, math.inf]
TEXTS = ["", "hot", "smoke", "oil", "gas", "tariff", "demand", "high", "milk", "vat", "nowhere", "\0", "x" * 500]
WHOLE_NUMBERS = [0, -1, 1, 2, 4, 7, 2**31 - 1, -(2**31)]


def damage(message, chance):
    present = [field for field, _ in message.ListFields()]
    field = chance.choice(present if present and chance.random() < 0.7 else list(message.DESCRIPTOR.fields))
    value = getattr(message, field.name)
    if chance.random() < 0.1:
        message.ClearField(field.name)
    elif is_map(field):
        name = chance.choice([*sorted(value), chance.choice(TEXTS)])
        if isinstance(value[name], Message):
            damage(value[name], chance)
        else:
            value[name] = chance.choice(NUMBERS if isinstance(value[name], float) else TEXTS)
    elif isinstance(value, Message):
        damage(value, chance)
    elif field.message_type:
        damage(chance.choice(value) if value and chance.random() < 0.7 else value.add(), chance)
    else:
        choices = {field.TYPE_DOUBLE: NUMBERS, field.TYPE_STRING: TEXTS, field.TYPE_BOOL: [True]}
        choice = chance.choice(choices.get(field.type, WHOLE_NUMBERS))
        if field.is_repeated:
            value.extend([choice] * chance.choice([1, 2, 4]))
        else:
            setattr(message, field.name, choice)


@pytest.mark.parametrize("stride", SHARES)
def test_any_message_gives_printable_faults_and_stays_unchanged(stride):
    chance, sound = random.Random(stride), case_from_dict(every_field_data()).SerializeToString()
    for _ in range(600 // stride):
        case = case_pb2.Case.FromString(sound)
        parts = [value for _, _, value in places(case) if isinstance(value, Message)]
        for _ in range(chance.choice([1, 5, 40])):
            damage(chance.choice([case, chance.choice(parts), chance.choice(parts)]), chance)
        before = case.SerializeToString(deterministic=True)
        assert all(fault.message and (fault.path + fault.message).isprintable() for fault in find_faults(case))
        assert case.SerializeToString(deterministic=True) == before
