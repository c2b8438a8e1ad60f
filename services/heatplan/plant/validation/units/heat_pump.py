"""A heat pump has one form of COP, the source that this needs, and a table of the right shape."""

import math

from heatplan.plant.faults import fault, figure
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.profiles import is_rising
from heatplan.plant.validation.fields import Faults, FieldChecks

LEAST_COP_ON_STREAM = 1.12  # a tenth of the heat must come from the source


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path, pump = unit.path, unit.spec
    stated = [name for name in ("carnot_efficiency", "cop") if pump.HasField(name)]
    if stated and pump.table.cop:
        yield fault(f"{path}.table.cop", f"cannot stand beside {stated[0]}; keep one of them")
    elif not (stated or pump.table.cop) and fields.is_clear(path, "carnot_efficiency", "cop", "table"):
        yield fault(f"{path}.carnot_efficiency", "is required, or else cop or a table with cop")
    needs_source = pump.HasField("table") or pump.HasField("carnot_efficiency")
    has_source = pump.source_inlet or pump.HasField("source_temperature_c")
    if needs_source and not has_source and fields.is_clear(path, "source_temperature_c", "source_inlet"):
        yield fault(f"{path}.source_temperature_c", "is required, or else source_inlet")
    if pump.HasField("table") and fields.is_clear(path, "table"):
        yield from _table_faults(unit, fields)
    if pump.source_inlet and fields.is_clear(path, "cop", "table", "carnot_efficiency") and (pump.table.cop or stated):
        yield from _stream_faults(unit, fields)


def _table_faults(unit: Unit, fields: FieldChecks) -> Faults:
    path, table = f"{unit.path}.table", unit.spec.table
    for axis in ("source_temperatures_c", "outlet_temperatures_c"):
        if not is_rising(getattr(table, axis)):
            yield fault(f"{path}.{axis}", "must rise from each temperature to the next")
    if not (table.cop or table.max_heat_kw):
        yield fault(path, "needs cop, max_heat_kw or both")
    count, columns = len(table.source_temperatures_c), len(table.outlet_temperatures_c)
    for name in ("cop", "max_heat_kw"):
        lengths = [len(row.values) for row in getattr(table, name)]
        if lengths and len(lengths) != count:
            cause = f"needs a row for each of the {count} source_temperatures_c, but has {len(lengths)}"
            yield fault(f"{path}.{name}", cause)
        elif wrong := [(row, length) for row, length in enumerate(lengths, 1) if length != max(columns, 1)]:
            demand = f"a value for each of the {columns}" if columns else "one value, since there are no"
            cause = "needs in each row {} outlet_temperatures_c, but row {} has {}".format(demand, *wrong[0])
            yield fault(f"{path}.{name}", cause)
    if columns and fields.is_clear(path, "outlet_temperatures_c"):
        hottest_c = table.outlet_temperatures_c[-1]
        demand = f"at most {figure(hottest_c)} °C, where its table ends"
        for name in ("outlet_temperature_c", "min_outlet_temperature_c"):
            if fields.is_clear(unit.path, name):
                yield from fields.outside(unit.spec, name, f"{unit.path}.{name}", (-math.inf, hottest_c), demand)


def _stream_faults(unit: Unit, fields: FieldChecks) -> Faults:
    path, pump, limit = unit.path, unit.spec, "min_source_outlet_temperature_c"
    if not (pump.HasField("carnot_efficiency") or pump.HasField(limit)) and fields.is_clear(path, limit):
        yield fault(f"{path}.{limit}", "is required: with a COP from a data sheet, nothing else limits the cooling")
    demand = f"at least {LEAST_COP_ON_STREAM} on a source stream"
    yield from fields.outside(pump, "cop", f"{path}.cop", (LEAST_COP_ON_STREAM, math.inf), demand)
    if (least := min((cop for row in pump.table.cop for cop in row.values), default=math.inf)) < LEAST_COP_ON_STREAM:
        yield fault(f"{path}.table.cop", f"must be {demand}, but is {figure(least)}")
