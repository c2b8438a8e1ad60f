"""The range of the output of a unit that is on or off."""

from heatplan.plant.plant import Plant, Range, Unit


def output_limits(plant: Plant, unit: Unit) -> Range:
    """Its minimum load, which a start may always reach and a stop may always come from, and its maximum."""
    return plant.limits(unit.spec, unit.output, floor=0)
