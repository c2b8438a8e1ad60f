"""Small plants for the simulator's tests, and enthalpies straight from CoolProp to work out what they must give."""

import numpy as np

from heatplan.plant.controls import list_of
from heatplan.plant.plant import Plant
from heatplan.plant.validation.case import find_faults
from heatplan.runtime.properties import coolprop
from heatplan.simulator.simulate import simulate
from heatplan.v1 import operation_pb2, plan_pb2
from heatplan_client.case_file import case_from_dict

METHANE = {"lhv_mj_per_kg": 49.52, "composition": {"c": 0.7487, "h": 0.2513}}
WOOD = {"lhv_mj_per_kg": 7.7, "composition": {"c": 0.25, "h": 0.03, "o": 0.22, "moisture": 0.5}}
GAS = {"fluid": "flue_gas"}
EFFICIENT = {"boiler": {"efficiency": 0.9}}


def h(temperature_c, pressure_bar=6):
    return coolprop.PropsSI("H", "T", temperature_c + 273.15, "P", pressure_bar * 1e5, "IF97::Water") / 1e3


def gas_h(temperature_c, mass_fractions):
    total = 0.0
    for name, fraction in zip(
        ["N2", "O2", "Argon", "CO2", "H2O", "CO", "SO2", "CH4", "H2", "He"], mass_fractions, strict=False
    ):
        hot, cold = (coolprop.PropsSI("H", "T|gas", at + 273.15, "P", 1e-3, name) for at in (temperature_c, 25))
        total += fraction * (hot - cold) / 1e3
    return total


def duty(flow_t_per_h, from_c, to_c, pressure_bar=6):
    return flow_t_per_h * (h(to_c, pressure_bar) - h(from_c, pressure_bar)) / 3.6


def water(pressure_bar=6, **fields):
    return {"fluid": "water", "pressure_bar": pressure_bar, **fields}


def source(outlet, temperature_c, **fields):
    return {"source": {"outlet": outlet, "temperature_c": temperature_c, **fields}}


def sink(inlet, **fields):
    return {"sink": {"inlet": inlet, **fields}}


def pipe(inlet, outlet, **fields):
    return {"pipe": {"inlet": inlet, "outlet": outlet, **fields}}


def boiler(inlet, outlet, fuel="gas", **fields):
    return {"boiler": {"inlet": inlet, "outlet": outlet, "fuel": fuel, **fields}}


def exchanger(hot, cold, ua_kw_per_k, **fields):
    ends = dict(zip(["hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet"], [*hot, *cold], strict=True))
    return {"exchanger": {**ends, "ua_kw_per_k": ua_kw_per_k, **fields}}


def make_plant(nodes, units, periods=1, step_minutes=60, **fields):
    horizon = {"start": "2026-01-15T00:00", "time_zone": "Europe/Paris", "step_minutes": step_minutes}
    commodities = {"gas": METHANE, "wood": WOOD, "power": {}} | fields.pop("commodities", {})
    data = {"horizon": horizon | {"periods": periods}, "commodities": commodities, "nodes": nodes, "units": units}
    case = case_from_dict(data | fields)
    assert find_faults(case) == []
    return Plant(case)


def heating(flow_t_per_h, heat_kw, on=True):
    return {"flow_t_per_h": flow_t_per_h, "heat_kw": heat_kw, "on": on}


def exchanging(hot_t_per_h, cold_t_per_h, heat_kw):
    return {"hot_flow_t_per_h": hot_t_per_h, "cold_flow_t_per_h": cold_t_per_h, "heat_kw": heat_kw}


def fill(message, plant, lists):
    for field, values in lists.items():
        list_of(message, field).extend(np.broadcast_to(values, plant.periods).tolist())


def make_setpoints(plant, levels_c=(), **units):
    """A unit's set points are its lists by field, or just its flow. A number stands for every period."""
    setpoints = operation_pb2.Setpoints()
    for name, lists in units.items():
        fill(setpoints.units[name], plant, lists if isinstance(lists, dict) else {"flow_t_per_h": lists})
    for name, level_c in dict(levels_c).items():
        fill(setpoints.nodes[name], plant, {"temperature_c": level_c})
    return setpoints


def run(plant, levels_c=(), **units):
    return simulate(plant, make_setpoints(plant, levels_c, **units))


def broken(plan):
    """The place, period and quantity of each violation."""
    assert plan.status == (plan_pb2.PLAN_STATUS_UNVERIFIED if plan.violations else plan_pb2.PLAN_STATUS_VERIFIED)
    return places(plan.violations)


def places(findings):
    return {("".join(name for _, name in each.place.ListFields()), each.period, each.quantity) for each in findings}


def heater_plant(heater=EFFICIENT, commitment=None, inlet_c=60, pressure_bar=6, hot=(), **fields):
    """feed -> cold -> heater -> hot -> drain"""
    ((kind, spec),) = heater.items()
    unit = {kind: {"inlet": "cold", "outlet": "hot", "fuel": "gas", **spec}}
    nodes = {"cold": water(pressure_bar, temperature_c=inlet_c), "hot": water(pressure_bar, **dict(hot))}
    unit |= {"commitment": commitment} if commitment else {}
    return make_plant(nodes, {"feed": source("cold", inlet_c), "heater": unit, "drain": sink("hot")}, **fields)


def run_heater(plant, flow_t_per_h, heat_kw, on=True):
    return run(plant, feed=flow_t_per_h, heater=heating(flow_t_per_h, heat_kw, on), drain=flow_t_per_h)


def exchanger_plant(hot_c, cold_c, ua_kw_per_k, **fields):
    units = {
        "hot_feed": source("a", hot_c),
        "cold_feed": source("c", cold_c),
        "exchanger": exchanger("ab", "cd", ua_kw_per_k, **fields),
        "hot_drain": sink("b"),
        "cold_drain": sink("d"),
    }
    return make_plant({name: water() for name in "abcd"}, units)


def exchanger_setpoints(hot, cold, heat_kw):
    flows = {"hot_feed": hot, "hot_drain": hot, "cold_feed": cold, "cold_drain": cold}
    return flows | {"exchanger": exchanging(hot, cold, heat_kw)}


def tank_plant(inlet_c=90, periods=1, step_minutes=60, limits=(), **storage):
    storage = {"capacity_t": 100, "initial_t": 10, "initial_temperature_c": 70, "end": "free"} | storage
    units = {"charge": source("tank", inlet_c), "draw": sink("tank")}
    return make_plant({"tank": water(storage=storage, **dict(limits))}, units, periods, step_minutes)
