"""Who gives heat and who takes it, for each circuit of fluid and each heat level.

In every period: sum of shares + unserved = demand.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import Array, Plant
from heatplan.v1.ledger_pb2 import HeatLevelAccount, StreamAccount
from heatplan.v1.rules_pb2 import ROLE_BOUNDARY, ROLE_DEMAND
from heatplan_client.report.page import GREY, PALE
from heatplan_client.report.view import TANK_COLOUR, View, shows


class Share(NamedTuple):
    """Heat that is given where positive, and taken where negative. One without a colour is a unit's."""

    name: str
    heat_kw: Array
    colour: str = ""


@dataclass
class Balance:
    title: str
    demand_kw: Array
    unserved_kw: Array
    shares: list[Share] = field(default_factory=list)
    caption: str = ""


def balances_of(view: View) -> list[Balance]:
    """The consumers' circuits, the levels from the hottest down, and then the other circuits that a unit heats."""
    circuits = [list(each.nodes) for each in view.ledger.circuits] or (view.plant.circuits if view.plant else [])
    of_circuits = [_circuit_balance(view, nodes) for nodes in circuits]
    levels = levels_by_temperature(view.plant) if view.plant else sorted(view.ledger.heat_levels)
    of_levels = [_level_balance(view, name) for name in levels]
    return [
        *(each for each in of_circuits if shows(each.demand_kw)),
        *(each for each in of_levels if shows(each.demand_kw) or any(shows(share.heat_kw) for share in each.shares)),
        *(
            each
            for each in of_circuits
            if not shows(each.demand_kw) and any(shows(kw.clip(0)) and not colour for _, kw, colour in each.shares)
        ),
    ]


def levels_by_temperature(plant: Plant) -> list[str]:
    return sorted(plant.heat_levels, key=lambda name: -plant.values(plant.heat_levels[name], "temperature_c").mean())


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]}, {names[1]} and {len(names) - 2} more"


def _beyond_tolerance(heat_kw: Array, demand_kw: Array) -> Array:
    """A verified plan may miss its demand by 0.1 %, which is nobody's heat."""
    return np.where(np.abs(heat_kw) > 1e-3 * demand_kw + 0.01, heat_kw, 0.0)


def _circuit_balance(view: View, nodes: list[str]) -> Balance:
    streams = {
        name: own
        for name, account in sorted(view.ledger.units.items())
        if (own := [each for each in account.streams if (each.inlet or each.outlet) in nodes])
    }
    consumers = [name for name in streams if view.role(name) == ROLE_DEMAND]
    delivered_kw = sum((view.array(view.ledger.units[name].delivered_kw) for name in consumers), view.array([]))
    demand_kw = delivered_kw + sum(view.array(view.units[name].unserved_kw) for name in consumers)
    if view.plant:
        demands = view.plant.demands_on(nodes)
        consumers = [unit.name for unit in demands]
        demand_kw = sum((view.plant.values(unit.spec, "heat_kw") for unit in demands), view.array([]))
    drains = [name for name, own in streams.items() if view.role(name) == ROLE_BOUNDARY and not own[0].outlet]
    balance = Balance(f"Heat for {_listed(consumers or drains or nodes)}", demand_kw, view.array([]))
    if not streams:
        return balance
    for name, own in streams.items():
        if name not in consumers:
            balance.shares.append(Share(name, sum((view.array(each.gain_kw) for each in own), view.array([]))))
        elif loss_kw := view.units[name].loss_kw:
            balance.shares.append(Share(f"losses of {name}", -view.array(loss_kw), PALE))
    # An unverified schedule may fall short with no price for it.
    short_kw = _beyond_tolerance(demand_kw - delivered_kw, demand_kw)
    balance.unserved_kw = short_kw.clip(0)
    balance.shares += [Share("beyond the demand", short_kw.clip(max=0), PALE), *_node_shares(view, nodes, demand_kw)]
    _add_open_ends(view, balance, streams)
    return balance


def _node_shares(view: View, nodes: Sequence[str], demand_kw: Array) -> Iterator[Share]:
    accounts = {name: view.ledger.nodes[name] for name in nodes if name in view.ledger.nodes}
    for name, account in accounts.items():
        yield Share(name, -view.array(account.stored_kw), TANK_COLOUR)
        loss_kw = view.array(account.loss_kw) + view.array(account.fluid_loss_kw)
        yield Share(f"losses of {name}", view.array(account.from_surroundings_kw) - loss_kw, PALE)
    if not view.is_verified:
        imbalance_kw = sum((view.array(account.imbalance_kw) for account in accounts.values()), view.array([]))
        yield Share("imbalance", _beyond_tolerance(imbalance_kw, demand_kw), PALE)


def _add_open_ends(view: View, balance: Balance, streams: dict[str, list[StreamAccount]]) -> None:
    """They make one share, since what one brings and another takes out is of no use."""
    carried_kw = [(name, view.array(each.carried_kw)) for name, own in streams.items() for each in own]
    net_kw = _beyond_tolerance(sum((heat_kw for _, heat_kw in carried_kw), view.array([])), balance.demand_kw)
    if shows(net_kw):
        ends = _listed(list(dict.fromkeys(name for name, heat_kw in carried_kw if shows(heat_kw))))
        balance.shares.append(Share(ends, net_kw, GREY))
        balance.caption = f"The share of {ends} is the heat that fluid brings in, less what it takes out."


def _level_balance(view: View, name: str) -> Balance:
    account, results = view.ledger.heat_levels.get(name, HeatLevelAccount()), view.plan.heat_levels
    unserved_kw = view.array(results[name].unserved_kw if name in results else [])
    balance = Balance(f"Heat level: {name}", view.array(account.delivered_kw) + unserved_kw, unserved_kw)
    levels = view.plant.heat_levels if view.plant else {}
    if view.plant:
        temperature_c = view.plant.values(levels[name], "temperature_c")
        degrees = " to ".join(dict.fromkeys(f"{each:.0f}" for each in (temperature_c.min(), temperature_c.max())))
        balance.title += f", {degrees} °C"
        balance.demand_kw = view.plant.values(levels[name], "demand_kw")
    if name not in results or name not in view.ledger.heat_levels:
        return balance
    given, taken = [Share("fixed supply", view.array(account.from_process_kw), GREY)], []
    for unit, its in sorted(view.ledger.units.items()):
        if name in its.to_levels_kw:
            given.append(Share(unit, view.array(its.to_levels_kw[name].values)))
        if name in its.from_levels_kw:
            taken.append(Share(unit, -view.array(its.from_levels_kw[name].values)))
    above = _listed([other for other, level in levels.items() if level.passes_to == name]) or "above"
    passed_kw = view.array(results[name].heat_in_kw) - sum(share.heat_kw for share in given)
    below = levels[name].passes_to if levels else "" if account.loss_kw else "the next level"
    surplus = f"passed down to {below}" if below else "cooled away"
    balance.shares = [*given, Share(f"passed down from {above}", passed_kw, TANK_COLOUR), *taken]
    balance.shares.append(Share(surplus, -view.array(results[name].surplus_kw), PALE))
    return balance
