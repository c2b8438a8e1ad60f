"""Offers of reserves, and the operations that deliver them.

Each call is a copy of the plant, with no costs, that sets out from the plan's state. So an offer is limited by all that
limits the plant, whatever its units are.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Owner
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.model.rows import Mask
from heatplan.planner.network import weights
from heatplan.planner.network.commitment import Load, limit_change
from heatplan.planner.network.network import Branch, Network
from heatplan.planner.network.stated_plant import StatedPlant
from heatplan.plant.controls import unit_controls
from heatplan.plant.must_run import held_periods, must_be_on
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.reserves import Call, blocks_of, calls_of, keeps_its_state, while_called
from heatplan.v1 import reserves_pb2, rules_pb2


def offer_reserves(network: Network, operate: Callable[[Network], None]) -> None:
    """`operate` states the units and balances of a network."""
    plant, builder = network.plant, network.builder
    reserves = dict(sorted(plant.case.reserves.items()))
    if not any(not builder.is_elastic or _is_owed(plant, reserve) for reserve in reserves.values()):
        return
    offers_kw = {name: _offers_kw(network, name, reserve) for name, reserve in reserves.items()}
    called_plant = StatedPlant(while_called(plant).case)
    for call in calls_of(plant):
        builder.call = call.name
        called = Network(called_plant, network.reach, network.static, Branch(network, _is_start(plant, call)))
        called.shares, called.tables = network.shares, network.tables
        held = [unit for unit in plant.units.values() if keeps_its_state(plant, unit)]
        called.given_states = {unit.name: _states(network, call, unit) for unit in held}
        operate(called)
        _keep_promises(network)
        for unit in held:
            _respond_in_time(network, call, unit)
        for commodity in sorted({reserve.commodity for reserve in call.reserves.values()}):
            _deliver(network, called, call, commodity, offers_kw)
    builder.call = ""


def _is_start(plant: Plant, call: Call) -> Mask:
    return series(np.isin(np.arange(plant.periods), list(call.starts)))


def _is_owed(plant: Plant, reserve: reserves_pb2.Reserve) -> bool:
    return bool(plant.limits(reserve, "offer_kw", floor=0)[0].any())


def _offers_kw(network: Network, name: str, reserve: reserves_pb2.Reserve) -> ByPeriod[Variable]:
    """One offer for each block, zero or at least the smallest bid, at cost = -dt price offer"""
    builder, plant, offers_kw = network.builder, network.plant, network.builder.by_period()
    earnings_per_kw = plant.values(reserve, "price_per_mw_h") * plant.step_hours / 1e3
    blocks = blocks_of(plant, reserve)
    lengths = [len(block.periods) for block in blocks]
    first, length, least_kw, most_kw = (
        series(np.repeat(values, lengths))
        for values in zip(*((block.periods.start, len(block.periods), *block[1:]) for block in blocks), strict=True)
    )
    for t in builder.each_period(Owner("reserve", name)):
        if t == first[t]:
            offer = offers_kw[t] = builder.variable("offer_kw", 0, least_kw[t] if builder.is_elastic else most_kw[t])
            builder.confine(offer, (least_kw[t], most_kw[t]), weights.CAP_PER_KWH * plant.step_hours * length[t])
            # What the case demands is no bid.
            if reserve.smallest_bid_kw and not least_kw[t] and offer.ub != 0:
                bids = builder.variable("bids", 0, 1, binary=True)
                builder.switch(offer, bids)
                builder.at_most(reserve.smallest_bid_kw * bids, offer)
    for t in builder.each_period(Owner("reserve", name)):
        builder.output("offer_kw", offers_kw[first[t]])
        builder.pay(-earnings_per_kw[t] * offers_kw[first[t]])
    return builder.outputs_of("offer_kw")


def _states(network: Network, call: Call, unit: Unit) -> ByPeriod[Variable]:
    """The plan's, unless it may switch. With s the states before, which are the plan's up to the call's start:

    (down - 1) (on(t) - s(t-1)) <= the periods off among the down - 1 before t-1, and likewise for a stop
    """
    builder, plant, rules, owner = network.builder, network.plant, unit.commitment, Owner("unit", unit.name)
    planned = builder.outputs_of("on", owner)
    if not call.may_switch(unit.name):
        return planned
    up, down = plant.whole_periods(rules.min_up_hours), plant.whole_periods(rules.min_down_hours)
    held, must_run = held_periods(plant, unit), series(must_be_on(plant, unit))
    available, is_start = plant.values(rules, "available"), _is_start(plant, call)
    start = series(np.maximum.accumulate(is_start * np.arange(plant.periods)))
    states = builder.for_each_period(
        owner, lambda t: planned[t] if t < held or must_run[t] else builder.variable("on", 0, available[t], binary=True)
    )

    def before(t: int, back: int) -> Expression:
        if t < back:
            return int(rules.initially_on)
        return (states if t - back >= start[t] else planned)[t - back]

    for t in builder.each_period(owner):
        if down > 1:
            rested = sum(1 - before(t, back) for back in range(2, down + 1))
            builder.at_most((down - 1) * (states[t] - before(t, 1)), rested)
        if up > 1 and available[t]:
            builder.at_most((up - 1) * (before(t, 1) - states[t]), sum(before(t, back) for back in range(2, up + 1)))
    return states


def _keep_promises(network: Network) -> None:
    """A call leaves no more heat unserved than the plan does, and production runs as planned."""
    builder, plant = network.builder, network.plant

    def pairs(owner: Owner, quantity: str) -> Iterator[tuple[Expression, Expression]]:
        called, planned = (builder.outputs_of(quantity, owner._replace(call=call)) for call in (builder.call, ""))
        return ((called[t], planned[t]) for t in (builder.each_period(owner) if planned else ()))

    demands = [Owner("unit", name) for name in plant.units] + [Owner("heat_level", name) for name in plant.heat_levels]
    for owner in demands:
        for called_kw, planned_kw in pairs(owner, "unserved_kw"):
            builder.at_most(called_kw, planned_kw)
    for unit in plant.with_role(rules_pb2.ROLE_PRODUCTION):
        for quantity in unit_controls(unit):
            for called, planned in pairs(Owner("unit", unit.name), quantity):
                builder.equal(called, planned)


def _respond_in_time(network: Network, call: Call, unit: Unit) -> None:
    """Its ramps take it from the plan's output to the call's within the response time."""
    builder, owner = network.builder, Owner("unit", unit.name)
    if (hours := call.response_hours(unit.name)) is None:
        return
    least_kw, is_start = series(output_limits(network.plant, unit)[0]), _is_start(network.plant, call)

    def load(holder: Owner, t: int) -> Load:
        running = network.share().while_on(builder.outputs_of("on", holder)[t])
        return Load(running, builder.outputs_of(unit.output, holder)[t], least_kw[t])

    for t in builder.each_period(owner):
        if is_start[t]:
            limit_change(network, unit, load(owner, t), load(owner._replace(call=call.name), t), hours)


def _deliver(
    network: Network, called: Network, call: Call, commodity: str, offers_kw: dict[str, ByPeriod[Variable]]
) -> None:
    """With given = sign x (the plan's net use - the call's), for each unit:

    all units give the sum of the offers, and the units of any set of reserves give at least the offers of that set.
    """
    builder = network.builder
    names = [name for name, reserve in call.reserves.items() if reserve.commodity == commodity]
    sets = [each for size in range(len(names)) for each in combinations(names, size + 1)]
    for t in builder.each_period(Owner("commodity", commodity)):
        given_kw = {
            unit: call.sign * (_net_use_kw(network, unit, commodity) - _net_use_kw(called, unit, commodity))
            for unit in network.plant.units
        }
        builder.equal(sum(given_kw.values()), sum(offers_kw[name][t] for name in names))
        for members in sets:
            units = sorted({unit for name in members for unit in call.reserves[name].units})
            builder.at_most(sum(offers_kw[name][t] for name in members), sum(given_kw[unit] for unit in units))


def _net_use_kw(network: Network, unit: str, commodity: str) -> Expression:
    key = commodity, network.builder.period
    return network.uses_kw[key].of(unit) - network.outputs_kw[key].of(unit)
