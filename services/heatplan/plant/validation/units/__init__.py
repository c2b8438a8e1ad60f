"""The faults that only one kind of unit can have, and that no rule of a field can state.

A kind may have a module here, named as its field in the Unit message, with a `faults(unit, plant, fields)`.
"""

from importlib import import_module
from importlib.util import find_spec

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks


def own_faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    if find_spec(module := f"{__name__}.{unit.kind}"):
        yield from import_module(module).faults(unit, plant, fields)
