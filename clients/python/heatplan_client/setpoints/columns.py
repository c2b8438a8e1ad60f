"""The columns of a plant's set points, and their headers."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from heatplan.plant.controls import material_controls, unit_controls
from heatplan.plant.faults import printable
from heatplan.plant.plant import Plant
from heatplan.v1.rules_pb2 import ROLE_DEMAND

TIME = "time"
OUTLET_TEMPERATURE = "outlet_temperature_c"
SWITCH = "switch"
# Each with its list in NodePlan, and the factor on that.
TANK_READOUTS = {"content_mwh": ("content_kwh", 1e-3), "fill_percent": ("fill_fraction", 100)}
_MARGINAL_COST = "marginal_cost_per_mwh"


class Column(NamedTuple):
    """`group` is a map of Plan, such as "units"."""

    group: str
    name: str
    quantity: str

    @property
    def is_readout(self) -> bool:
        return self.quantity in (SWITCH, "cop", _MARGINAL_COST, *TANK_READOUTS)

    @property
    def is_result(self) -> bool:
        """Whether it follows from the flows and the heat. A node's temperature does so unless it holds a loop."""
        return self.quantity in (OUTLET_TEMPERATURE, "temperature_c", "net_use_kw", "offer_kw")


def needed_columns(plant: Plant) -> list[Column]:
    columns = [Column("units", name, each) for name, unit in plant.units.items() for each in unit_controls(unit)]
    for name, material in plant.materials.items():
        columns += [Column("materials", name, each) for each in material_controls(material)]
    return columns


def node_columns(nodes: Iterable[str]) -> list[Column]:
    return [Column("nodes", name, "temperature_c") for name in nodes]


def result_columns(plant: Plant, nodes: Iterable[str]) -> list[Column]:
    """The temperatures that an operator sets, of the heaters and these nodes, and what is bought, sold or offered."""
    outlets = [Column("units", name, OUTLET_TEMPERATURE) for name, unit in plant.units.items() if unit.is_heater]
    traded = [Column("commodities", name, "net_use_kw") for name in plant.commodities]
    traded += [Column("reserves", name, "offer_kw") for name in sorted(plant.case.reserves)]
    return [*outlets, *node_columns(nodes), *traded]


def readout_columns(plant: Plant) -> list[Column]:
    """What a planner reads off. A table has those that its plan has, and they are not read back."""
    columns = [Column("units", name, SWITCH) for name, unit in plant.units.items() if unit.is_switched]
    columns += [Column("units", name, "cop") for name, unit in plant.units.items() if unit.is_heater]
    tanks = [name for name, node in plant.nodes.items() if node.HasField("storage")]
    columns += [Column("nodes", name, quantity) for name in tanks for quantity in TANK_READOUTS]
    columns += [Column("units", unit.name, _MARGINAL_COST) for unit in plant.with_role(ROLE_DEMAND)]
    return columns + [Column("heat_levels", name, _MARGINAL_COST) for name in plant.heat_levels]


def headers_of(plant: Plant) -> dict[Column, str]:
    """NAME.QUANTITY for every column that a table may have. No two are the same, and none can become a formula."""
    columns = needed_columns(plant) + result_columns(plant, plant.nodes) + readout_columns(plant)
    uses = Counter(f"{column.name}.{column.quantity}" for column in columns)
    headers = {}
    for column in columns:
        name = _escaped(column.name)
        if uses[f"{column.name}.{column.quantity}"] > 1:
            name = name.replace(".", r"\x2e")
        guard = "" if name[:1].isalnum() or name.startswith("_") else "'"
        headers[column] = f"{guard}{name}.{_escaped(column.quantity)}"
    return headers


def _escaped(text: str) -> str:
    # Where lists are separated by semicolons, a spreadsheet starts a cell at each one, even within our quotes.
    return printable(text.replace("\\", "\\\\")).replace(";", r"\x3b")
