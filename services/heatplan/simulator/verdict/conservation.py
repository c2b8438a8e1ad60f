"""Checks that the tolerances of single places and periods do not add up to heat or fluid from nowhere.

What appears and what vanishes are summed apart, so that neither can hide the other. Each sum is held against what truly
passes: not against what goes round and round, and with no slack that grows with the number of periods.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from heatplan.plant.plant import Array
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.fluids.base import MJ_PER_KWH
from heatplan.simulator.ledger.accounts import Accounts, Path
from heatplan.simulator.verdict.checks import RELATIVE_TOLERANCE, TRACE
from heatplan.simulator.verdict.resources import InspectorOf
from heatplan.v1 import plan_pb2, rules_pb2

# A solver's rounding, as a mean over the horizon.
_ROUNDING_KW, _ROUNDING_T_PER_H = 1e-4, 1e-6


@dataclass
class _Book:
    """Sums of the periods' rates. An error is by the kind and name of its place, and positive for what appears."""

    title: str
    turnover: float
    errors: list[tuple[str, str, Array]] = field(default_factory=list)


def check_conservation(accounts: Accounts, last: Flowsheet, inspector_of: InspectorOf) -> None:
    """Reports the first that fails: heat in a circuit or the levels, heat in the whole plant, or a circuit's fluid."""
    heats, fluids = [], []
    for circuit in accounts.model.circuits:
        paths = [path for path in accounts.paths if path.node in circuit.nodes]
        heats.append(_heat_of_circuit(accounts, circuit.nodes, paths, last))
        fluids.append(_fluid_of_circuit(accounts, circuit.nodes, paths))
    heats += [_heat_of_level(accounts, name) for name in accounts.heat_levels]
    delivered = [*accounts.units.values(), *accounts.heat_levels.values()]
    demand_kw = sum(lists["delivered_kw"].sum() for lists in delivered if "delivered_kw" in lists)
    demand_kw += sum(short_kw.sum() for short_kw in accounts.short_kw.values())
    turnover_kw = max([demand_kw, *(book.turnover for book in heats)])
    heats.append(_Book("the plant", turnover_kw, [error for book in heats for error in book.errors]))
    hours = accounts.model.plant.step_hours
    for books, what, unit, rounding in (
        (heats, "heat", "kWh", _ROUNDING_KW),
        (fluids, "fluid", "t", _ROUNDING_T_PER_H),
    ):
        if any(_fails(book, what, unit, rounding, hours, inspector_of) for book in books):
            return


def _fails(book: _Book, what: str, unit: str, rounding: float, hours: float, inspector_of: InspectorOf) -> bool:
    errors = np.array([values for *_, values in book.errors])
    most = hours * (RELATIVE_TOLERANCE * book.turnover + rounding * errors.shape[-1])
    for sign, adjective, verb in ((1, "free", "comes from nowhere"), (-1, "vanished", "vanishes")):
        parts = hours * np.maximum(sign * errors, 0.0)
        if not (total := float(parts.sum())) <= most:
            worst = int(parts.sum(axis=1).argmax())
            kind, name, _ = book.errors[worst]
            reason = (
                f"over the horizon, errors that are each within the tolerance add up to {what} that {verb}: "
                f"{parts[worst].sum():.6g} {unit} here, while "
                f"{hours * book.turnover:.6g} {unit} pass through {book.title}"
            )
            inspector = inspector_of(plan_pb2.Place(**{kind: name}))
            inspector.report(int(parts[worst].argmax()), f"{adjective}_{what}_{unit.lower()}", total, most, reason)
            return True
    return False


def _heat_of_circuit(accounts: Accounts, nodes: Sequence[str], paths: Sequence[Path], last: Flowsheet) -> _Book:
    """Fluid from nowhere is worth its heat above the coldest in the circuit, which would else have to be heated."""
    model, coldest_kwh_per_t = accounts.model, _coldest_kwh_per_t(accounts, paths)
    book = _Book("its circuit", _heat_turnover_kw(accounts, nodes, paths))

    def at_the_end(kind: str, name: str, heat_kwh: float) -> None:
        book.errors.append((kind, name, np.append(np.zeros(last.period), heat_kwh / model.plant.step_hours)))

    for name in nodes:
        error_kw = accounts.nodes[name]["imbalance_kw"] - accounts.made_t_per_h[name] * coldest_kwh_per_t
        book.errors.append(("node", name, error_kw))
        if model.nodes[name].is_tank:
            lack_t, lack_kj_per_kg = model.nodes[name].overdrawn(last.stocks[name])
            worth_kwh_per_t = max(accounts.heat_kwh_per_t[name][-1] - coldest_kwh_per_t.min(), 0.0)
            held_t = min(max(last.stocks[name].mass_t, 0.0), model.nodes[name].initial.mass_t)
            at_the_end("node", name, lack_t * worth_kwh_per_t + held_t * lack_kj_per_kg / MJ_PER_KWH)
    for name in dict.fromkeys(path.unit for path in paths):
        if name in accounts.short_kw:
            book.errors.append(("unit", name, accounts.short_kw[name]))
        # A unit between two circuits counts in the one that it gives its heat to.
        if "stored_kw" in accounts.units[name] and model.units[name].sides[-1].inlet in nodes:
            at_the_end("unit", name, model.units[name].overdrawn_kwh(last.operations[name].memory))
    return book


def _coldest_kwh_per_t(accounts: Accounts, paths: Sequence[Path]) -> Array:
    """Of the streams that flow in each period, above the circuit's base."""
    coldest = np.full(accounts.model.plant.periods, np.inf)
    for path in paths:
        heat_kwh_per_t = np.minimum(path.entering_kw, path.leaving_kw) / np.maximum(path.flow_t_per_h, TRACE)
        coldest = np.where(path.flow_t_per_h > TRACE, np.minimum(coldest, heat_kwh_per_t), coldest)
    return np.where(np.isfinite(coldest), coldest, 0.0)


def _heat_turnover_kw(accounts: Accounts, nodes: Sequence[str], paths: Sequence[Path]) -> float:
    """The more of what the circuit gets and what it gives. What only passes through counts if nothing else heats it."""
    units = accounts.model.plant.units
    gains_kw: defaultdict[str, Array] = defaultdict(lambda: np.zeros(accounts.model.plant.periods))
    for path in paths:
        gains_kw[path.unit] += path.gain_kw
    is_heated = any(
        name in accounts.short_kw or (units[name].role != rules_pb2.ROLE_TRANSPORT and gain_kw.max() > _ROUNDING_KW)
        for name, gain_kw in gains_kw.items()
    )
    carried_kw = [path.carried_kw for path in paths if not (path.inlet and path.outlet)]
    shares_kw = [gain_kw - accounts.short_kw.get(name, 0.0) for name, gain_kw in gains_kw.items()]
    shares_kw += [np.sum(carried_kw, axis=0)] if is_heated and carried_kw else carried_kw
    shares_kw += _tank_shares_kw(accounts, nodes)
    return float(max(np.maximum(shares_kw, 0.0).sum(), -np.minimum(shares_kw, 0.0).sum()))


def _tank_shares_kw(accounts: Accounts, nodes: Sequence[str]) -> Iterator[Array]:
    """All tanks count as one, so that heat which goes to and fro between them is none."""
    tanks = [accounts.nodes[name] for name in nodes if accounts.model.nodes[name].is_tank]
    for quantity, sign in (("stored_kw", -1), ("loss_kw", -1), ("fluid_loss_kw", -1), ("from_surroundings_kw", 1)):
        if tanks:
            yield sign * np.sum([lists[quantity] for lists in tanks], axis=0)


def _fluid_of_circuit(accounts: Accounts, nodes: Sequence[str], paths: Sequence[Path]) -> _Book:
    """Fluid is of use where it enters or leaves, and where it gains or gives heat."""
    entering = sum(path.flow_t_per_h.sum() for path in paths if not path.inlet)
    leaving = sum(path.flow_t_per_h.sum() for path in paths if not path.outlet)
    working = sum(
        path.flow_t_per_h[np.abs(path.gain_kw) > _ROUNDING_KW].sum()
        for path in paths
        if path.inlet and path.outlet and accounts.model.plant.units[path.unit].role != rules_pb2.ROLE_TRANSPORT
    )
    # With no way in or out, all that fluid from nowhere can give is its heat.
    is_closed = all(path.inlet and path.outlet for path in paths)
    turnover = np.inf if is_closed else float(max(entering, leaving, working))
    return _Book("its circuit", turnover, [("node", name, accounts.made_t_per_h[name]) for name in nodes])


def _heat_of_level(accounts: Accounts, name: str) -> _Book:
    lists = accounts.heat_levels[name]
    taken_kw = sum(float(np.sum(each.get(f"from_levels_kw.{name}", 0.0))) for each in accounts.units.values())
    turnover_kw = taken_kw + float(lists["delivered_kw"].sum())
    return _Book("it", turnover_kw, [("heat_level", name, lists["imbalance_kw"])])
