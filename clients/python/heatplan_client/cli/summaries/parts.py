"""What the parts of a plant do over the horizon, as tables for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from heatplan.v1 import rules_pb2
from heatplan.v1.ledger_pb2 import Ledger, NodeAccount
from heatplan.v1.plan_pb2 import Plan
from heatplan_client.cli.terminal import table
from heatplan_client.ledger import energies_of, role_of
from heatplan_client.readings import Row, marginal_cost_rows, mean_cop, reserve_rows, tank_rows
from heatplan_client.scale import Scale

_TITLES = "Unit", "Consumer", "Tank", "Store", "Pipe", "Task", "Material", "Heat level"


def part_tables(plan: Plan, ledger: Ledger, scale: Scale) -> list[list[str]]:
    """A unit's table follows from its role. An empty cell does not apply, and an empty column is left out."""
    tables: dict[str, dict[str, Row]] = {title: {} for title in _TITLES}
    for title, name, row in (*_unit_rows(plan, ledger, scale), *_other_rows(plan, ledger, scale)):
        if any(row.values()):
            tables[title][name] = {scale.label(heading): cell for heading, cell in row.items()}
    tables["Tank holds"] = dict(tank_rows(plan, scale))
    tables["Reserve"] = dict(reserve_rows(plan, scale))
    tables["Marginal cost of heat"] = dict(marginal_cost_rows(plan))
    return [_table(title, rows) for title, rows in tables.items() if rows]


def _unit_rows(plan: Plan, ledger: Ledger, scale: Scale) -> Iterator[tuple[str, str, Row]]:
    hours, energy, some = plan.step_minutes / 60, scale.figure, partial(_some, scale)
    for name, unit in plan.units.items():
        role, kwh = role_of(plan, name), energies_of(plan, ledger, name)
        hours_on = {"hours on": f"{sum(unit.on) * hours:g}" if unit.on else ""}
        losses = {"from surroundings kWh": some(kwh.from_surroundings), "lost kWh": some(kwh.lost)}
        if role == rules_pb2.ROLE_DEMAND:
            row = {"unserved kWh": some(sum(unit.unserved_kw) * hours), "lost kWh": some(sum(unit.loss_kw) * hours)}
            if any(row.values()):
                yield "Consumer", name, {"heat kWh": energy(sum(unit.heat_kw) * hours)} | row
        elif role == rules_pb2.ROLE_STORAGE:
            row = {
                "charged kWh": energy(kwh.heat_taken + kwh.used),
                "discharged kWh": energy(kwh.heat_given + kwh.made),
            }
            yield (
                "Store",
                name,
                row | losses | {"stored kWh": energy(kwh.stored), "final °C": _last(unit.temperature_c)},
            )
        elif role == rules_pb2.ROLE_TRANSPORT:
            yield "Pipe", name, losses | {"of that pumping kWh": some(kwh.used)}
        elif role == rules_pb2.ROLE_PRODUCTION:
            row = {"batches": str(sum(size_t > 0 for size_t in unit.size_t)), "size t": _total(unit.size_t), **hours_on}
            row |= {"heat used kWh": some(kwh.heat_taken), "heat released kWh": some(kwh.heat_given)}
            yield "Task", name, row | {"utilities kWh": some(kwh.used)}
        elif role != rules_pb2.ROLE_BOUNDARY:
            row = {"heat kWh": energy(kwh.heat_given) if role else some(kwh.heat_given), "fuel kWh": some(kwh.used)}
            row |= hours_on | {
                "COP": mean_cop(unit),
                "power kWh": some(kwh.made),
                "heat taken kWh": some(kwh.heat_taken),
            }
            yield "Unit", name, row | losses | {"exhaust kWh": some(kwh.exhaust)}


def _other_rows(plan: Plan, ledger: Ledger, scale: Scale) -> Iterator[tuple[str, str, Row]]:
    hours, energy, some = plan.step_minutes / 60, scale.figure, partial(_some, scale)
    for name, tank in plan.nodes.items():
        if tank.mass_t:
            account = ledger.nodes.get(name, NodeAccount(loss_kw=tank.loss_kw))
            row = {
                "least t": amount(min(tank.mass_t)),
                "most t": amount(max(tank.mass_t)),
                "final t": _last(tank.mass_t),
            }
            row["final °C"] = _last(tank.temperature_c) if round(tank.mass_t[-1], 3) else ""
            row["lost kWh"] = some((sum(account.loss_kw) + sum(account.fluid_loss_kw)) * hours)
            row["from surroundings kWh"] = some(sum(account.from_surroundings_kw) * hours)
            yield "Tank", name, row | {"stored kWh": energy(sum(account.stored_kw) * hours) * (name in ledger.nodes)}
    for name, material in plan.materials.items():
        row = {f"{what} t": _total(getattr(material, f"{what}_t")) for what in ("bought", "made", "used", "sold")}
        yield "Material", name, row | {"final t": _last(material.stock_t)}
    for name, level in plan.heat_levels.items():
        lists = {"in": level.heat_in_kw, "out": level.heat_out_kw, "surplus": level.surplus_kw}
        lists["unserved"] = level.unserved_kw
        yield (
            "Heat level",
            name,
            {f"{what} kWh": energy(sum(values) * hours) if values else "" for what, values in lists.items()},
        )


def amount(value: float) -> str:
    return f"{value:z,.1f}"


def _table(title: str, rows: Mapping[str, Row]) -> list[str]:
    headings = [heading for heading in next(iter(rows.values())) if any(row[heading] for row in rows.values())]
    return table([[title, *headings], *([name, *(rows[name][each] for each in headings)] for name in sorted(rows))])


def _some(scale: Scale, value_kwh: float) -> str:
    return "" if abs(value_kwh) < 0.05 else scale.figure(value_kwh)


def _total(values: Sequence[float]) -> str:
    return amount(sum(values)) if values else ""


def _last(values: Sequence[float]) -> str:
    return amount(values[-1]) if values else ""
