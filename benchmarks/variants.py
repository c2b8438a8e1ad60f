"""Longer, larger and changed cases, made from any case."""

import numpy as np
from google.protobuf.message import Message

from benchmarks.results import BenchmarkError
from heatplan.plant.plant import Array, Plant
from heatplan.plant.rules import rule_of
from heatplan.plant.uses import profiles_in
from heatplan.v1 import rules_pb2
from heatplan.v1.series_pb2 import Numbers, Profile
from heatplan_client import Case, Plan

VARIATION = 0.05
_SEED = 0
_WATER_KJ_PER_KG_K = 4.19
# A link between two copies carries this share of a consumer's peak at this drop of temperature.
_LINK_SHARE, _LINK_DROP_K = 0.25, 30.0
_NODE_REFERENCES = (rules_pb2.REFERENCE_INLET_NODE, rules_pb2.REFERENCE_OUTLET_NODE)


def _write(holder: Message, field: str, values: Array) -> None:
    getattr(holder, field).CopyFrom(Profile(per_period=Numbers(values=values.tolist())))


def _repeated(case: Case, periods: int, first: int = 0) -> Case:
    """From period `first` on, and round again as often as it takes. Every profile gets a list of its own."""
    result = Case.FromString(case.SerializeToString())
    plant = Plant(case)
    result.ClearField("series")
    chosen = (first + np.arange(periods)) % plant.periods
    for _, profile in list(profiles_in(result)):
        if not profile.HasField("constant"):
            profile.per_period.values[:] = plant.by_period(profile)[chosen].tolist()
    result.horizon.periods = periods
    result.horizon.start.seconds += first * 60 * case.horizon.step_minutes
    return result


def _vary(case: Case, seed: int, *, first: int = 0, prices: bool = True) -> None:
    """Moves each demand and each price that is not constant up or down by VARIATION, at random in each period.

    A demand stays within its old range, which the plant is known to serve.
    """
    plant, random = Plant(case), np.random.default_rng([_SEED, seed])

    def factors() -> Array:
        return np.where(
            np.arange(plant.periods) < first, 1.0, 1 + random.choice([-VARIATION, VARIATION], plant.periods)
        )

    for unit in plant.units.values():
        if unit.kind == "consumer":
            demand_kw = plant.values(unit.spec, "heat_kw")
            _write(unit.spec, "heat_kw", np.clip(demand_kw * factors(), demand_kw.min(), demand_kw.max()))
    for commodity in plant.commodities.values() if prices else ():
        shared = factors()
        for field in ("price_per_mwh", "sell_price_per_mwh"):
            if np.ptp(values := plant.values(commodity, field)):
                _write(commodity, field, values * shared)


def with_periods(case: Case, periods: int) -> Case:
    """The case cut short, or repeated with a variation from its first repeat on."""
    result = _repeated(case, periods)
    _vary(result, 0, first=case.horizon.periods)
    return result


def with_new_forecast(case: Case) -> Case:
    result = _repeated(case, case.horizon.periods)
    _vary(result, 0)
    return result


def one_period_later(case: Case, plan: Plan) -> Case:
    """Starts from the state after the plan's first period. The forecast of that period moves to the end."""
    result, plant = _repeated(case, case.horizon.periods, first=1), Plant(case)
    for name, node in result.nodes.items():
        if node.HasField("storage"):
            storage, state = node.storage, plan.nodes[name]
            low_c, high_c = plant.limits(case.nodes[name], "temperature_c")
            storage.initial_t = min(max(state.mass_t[0], storage.min_t), storage.capacity_t)
            storage.initial_temperature_c = min(max(state.temperature_c[0], low_c[0]), high_c[0])
    for name, unit in result.units.items():
        if unit.HasField("commitment"):
            rules, is_on = unit.commitment, plan.units[name].on[0]
            if is_on != rules.initially_on:
                rules.initially_on, rules.initial_hours_in_state = is_on, plant.step_hours
            elif rules.HasField("initial_hours_in_state"):
                rules.initial_hours_in_state += plant.step_hours
    return result


def peak_demands_t_per_h_k(case: Case) -> dict[str, float]:
    """For each node with consumers, their peak heat as a flow of water times a difference of temperature."""
    plant, peaks = Plant(case), dict[str, float]()
    for unit in plant.units.values():
        if unit.kind == "consumer":
            peak = 3.6 * float(plant.values(unit.spec, "heat_kw").max()) / _WATER_KJ_PER_KG_K
            peaks[unit.spec.inlet] = peaks.get(unit.spec.inlet, 0.0) + peak
    return peaks


def with_copies(case: Case, count: int) -> Case:
    """Copies with varied demands. They trade on one account, and each can feed the consumers of the next by a pipe."""
    peaks = peak_demands_t_per_h_k(case)
    if not peaks:
        raise BenchmarkError("the case has no consumer at which copies could be joined")
    if case.materials or case.heat_levels:
        raise BenchmarkError("a case with materials or heat levels cannot be copied")
    result = _repeated(case, case.horizon.periods)
    result.ClearField("nodes")
    result.ClearField("units")
    for number in range(1, count + 1):
        copy = _repeated(case, case.horizon.periods)
        if number > 1:
            _vary(copy, number, prices=False)
        for name, node in copy.nodes.items():
            result.nodes[f"plant_{number}_{name}"].CopyFrom(node)
        for name, unit in Plant(copy).units.items():
            for field, value in unit.spec.ListFields():
                if rule_of(field).refers_to in _NODE_REFERENCES:
                    setattr(unit.spec, field.name, f"plant_{number}_{value}")
            result.units[f"plant_{number}_{name}"].CopyFrom(copy.units[name])
        for name, peak in peaks.items() if number > 1 else ():
            link = result.units[f"link_{number}_{name}"].pipe
            link.inlet, link.outlet = f"plant_{number - 1}_{name}", f"plant_{number}_{name}"
            link.max_flow_t_per_h.constant = _LINK_SHARE * peak / _LINK_DROP_K
    return result
