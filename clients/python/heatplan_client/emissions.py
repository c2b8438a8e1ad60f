"""How much of a figure for CO2 is known. A commodity that states no factor adds nothing to it, which is not zero."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from heatplan.plant.plant import without_co2_factor
from heatplan.v1.plan_pb2 import Plan

# Less than this, in kW or MWh, is a solver's rounding.
_TRACE = 1e-6


class Coverage(NamedTuple):
    """`lacking` is what is bought with no factor. The figure is known unless all that is bought is lacking."""

    is_known: bool
    lacking: list[str]

    @property
    def remark(self) -> str:
        if not self.lacking:
            return ""
        return f"{'without' if self.is_known else 'no factor for'} {', '.join(self.lacking)}"


def coverage(bought: Iterable[tuple[str, float]], without_factor: Collection[str]) -> Coverage:
    names = {name for name, amount in bought if amount > _TRACE}
    lacking = sorted(names.intersection(without_factor))
    return Coverage(not names or len(lacking) < len(names), lacking)


def coverage_of(plan: Plan) -> Coverage:
    """Without its case, a commodity whose CO2 is zero throughout is taken to state none."""
    without = without_co2_factor(plan.case)
    without += [
        name for name, use in plan.commodities.items() if not (name in plan.case.commodities or any(use.co2_kg))
    ]
    return coverage(((name, max(use.net_use_kw, default=0.0)) for name, use in plan.commodities.items()), without)
