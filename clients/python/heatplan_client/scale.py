"""Whether an output speaks of kW and kWh, or of MW and MWh."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from heatplan.plant.plant import Plant
from heatplan.plant.scale import BOUNDLESS
from heatplan.plant.validation.case import find_faults
from heatplan.v1.case_pb2 import Case
from heatplan.v1.rules_pb2 import ROLE_DEMAND

LARGE_KW = 5_000
# A limit that is more times the demand than this stands for no limit.
_MOST_HEADROOM = 20
_QUANTITY = r"(?<![\w.,])(?P<number>\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) kW(?P<hours>h?)\b"


class Scale(NamedTuple):
    power: str = "kW"
    energy: str = "kWh"
    co2: str = "kg"
    per_kw: float = 1.0  # and per kWh and per kg

    def figure(self, value_kw: float, sign: str = "") -> str:
        """A power or an energy, without its unit. What would show in kW never reads as none in MW."""
        decimals = 1 if self.per_kw == 1 else 2 if abs(value_kw) >= 5 or abs(value_kw) < 0.05 else 4
        return f"{value_kw * self.per_kw:{sign}z,.{decimals}f}"

    def label(self, text: str) -> str:
        """One of our own headings, which is written with kW or kWh."""
        return text.replace("kW", self.power)

    def sentence(self, text: str, case: Case) -> str:
        """A message of a plan. A name such as "boiler 500 kW" stays as it is."""
        if self.per_kw == 1:
            return text
        groups = (value for field, value in case.ListFields() if field.is_repeated)
        names = sorted((name for group in groups for name in group if "kW" in name), key=len, reverse=True)

        def scaled(match: re.Match[str]) -> str:
            if match["number"] is None:
                return match[0]
            value = float(match["number"].replace(",", "")) * self.per_kw
            return f"{f'{value:,.9f}'.rstrip('0').rstrip('.')} {self.power}{match['hours']}"

        return re.sub("|".join([*map(re.escape, names), _QUANTITY]), scaled, text)


SMALL, LARGE = Scale(), Scale("MW", "MWh", "t", 1e-3)


def scale_of(case: Case) -> Scale:
    """Large from 5 MW of demand or of one unit's output, or if the case file has a series in MW."""
    if not case.units or find_faults(case):
        return SMALL
    return scale_of_plant(Plant(case))


def scale_of_plant(plant: Plant) -> Scale:
    demands = [(unit.spec, "heat_kw") for unit in plant.with_role(ROLE_DEMAND)]
    demands += [(level, "demand_kw") for level in plant.heat_levels.values()]
    demand_kw = sum(float(plant.values(holder, field, 0).max()) for holder, field in demands)
    limits_kw = [
        float(plant.values(unit.spec, field, 0).max())
        for unit in plant.units.values()
        for field in ("max_heat_kw", "max_power_kw")
    ]
    most_kw = min(_MOST_HEADROOM * demand_kw or BOUNDLESS, BOUNDLESS)
    is_large = max([demand_kw, *(limit_kw for limit_kw in limits_kw if limit_kw < most_kw)]) >= LARGE_KW
    return LARGE if is_large or any(each.written.unit == "MW" for each in plant.case.series.values()) else SMALL


def common_scale(cases: Iterable[Case]) -> Scale:
    return LARGE if LARGE in map(scale_of, cases) else SMALL
