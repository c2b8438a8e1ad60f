"""The plants that are compared, in terms that belong to no tool. All their figures and profiles are made up."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field

START = "2026-01-15T00:00"


class UnstatableError(Exception):
    """A tool has no component for a part of a plant."""


@dataclass(frozen=True, kw_only=True)
class Producer:
    """It is off before the first hour, and has been for long. `cold_start_costs` is keyed by the hours off."""

    fuel: str
    start_cost: float = 0.0
    cold_start_costs: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Curve(Producer):
    """A boiler, or with power a CHP unit, from its minimum load to its full load."""

    heat_kw: Sequence[float]
    fuel_kw: Sequence[float]
    power_kw: Sequence[float] = ()

    @property
    def is_proportional(self) -> bool:
        """Whether it has one efficiency at every load, for which the tools have a simpler component."""
        return all(
            math.isclose(kw * self.heat_kw[-1], line[-1] * heat_kw)
            for line in (self.fuel_kw, self.power_kw)
            for kw, heat_kw in zip(line, self.heat_kw, strict=False)
        )


@dataclass(frozen=True, kw_only=True)
class Turbine(Producer):
    """An extraction turbine. Its power and its efficiency are those with no heat."""

    min_power_kw: float
    max_power_kw: float
    electrical_efficiency: float
    power_loss: float
    power_to_heat: float


@dataclass(frozen=True)
class Site:
    """Hour by hour. All power is sold. The tank starts half full, and ends with at least that."""

    demand_kw: Sequence[float]
    power_price_per_mwh: Sequence[float]
    fuel_prices_per_mwh: dict[str, float]
    producers: dict[str, Producer]
    tank_kwh: float


def _wave(hours: int, mean: float, *swings: tuple[float, float]) -> list[float]:
    """A mean, and a sine for each amplitude and length in hours."""
    return [
        round(mean + sum(size * math.sin(2 * math.pi * hour / length) for size, length in swings), 1)
        for hour in range(hours)
    ]


def _site(hours: int, tank_kwh: float, **producers: Producer) -> Site:
    demand_kw, prices = _wave(hours, 6000, (3000, 24), (1500, 17)), _wave(hours, 70, (-45, 12.5), (40, 31))
    peak = Curve(fuel="oil", heat_kw=[0, 12000], fuel_kw=[0, 13000])
    return Site(demand_kw, prices, {"gas": 38, "wood": 27, "oil": 70}, producers | {"peak": peak}, tank_kwh)


def sites(hours: int = 24) -> dict[str, Site]:
    engine = Curve(fuel="gas", heat_kw=[3000, 5000], power_kw=[2300, 4600], fuel_kw=[6100, 10700], start_cost=40)
    boiler = Curve(fuel="wood", heat_kw=[1500, 5000], fuel_kw=[2000, 5600], start_cost=25)
    bent_engine = Curve(
        fuel="gas", heat_kw=[3000, 4100, 5000], power_kw=[2300, 3450, 4600], fuel_kw=[6100, 8500, 10700], start_cost=40
    )
    bent_boiler = Curve(fuel="wood", heat_kw=[1500, 2500, 4000, 5000], fuel_kw=[1900, 3100, 4500, 5900])
    turbine = Turbine(
        fuel="gas",
        min_power_kw=3500,
        max_power_kw=9000,
        electrical_efficiency=0.48,
        power_loss=0.15,
        power_to_heat=0.9,
        start_cost=100,
    )
    cooling_engine = Curve(
        fuel="gas",
        heat_kw=engine.heat_kw,
        power_kw=engine.power_kw,
        fuel_kw=engine.fuel_kw,
        start_cost=20,
        cold_start_costs={6: 45, 12: 250},
    )
    return {
        "part-load": _site(hours, 4000, engine=engine, boiler=boiler),
        "bent-curves": _site(hours, 4000, engine=bent_engine, boiler=bent_boiler),
        "extraction": _site(hours, 4000, turbine=turbine, boiler=boiler),
        "cold-starts": _site(hours, 4000, engine=cooling_engine, boiler=boiler),
    }


def _steady(fuel: str, most_kw: float, efficiency: float, least: float, start_cost: float, power: float = 0) -> Curve:
    """`efficiency` is that of the heat alone, and `least` and `power` are shares of the heat."""
    heat_kw = [least * most_kw, most_kw]
    fuel_kw, power_kw = [kw / efficiency for kw in heat_kw], [power * kw for kw in heat_kw if power]
    return Curve(fuel=fuel, heat_kw=heat_kw, fuel_kw=fuel_kw, power_kw=power_kw, start_cost=start_cost)


# Whether the units have minimum loads, and whether their starts cost.
TIMED_PLANTS = {"dispatch": (False, False), "minimum-loads": (True, False), "start-costs": (True, True)}


def timed_site(name: str, hours: int) -> Site:
    """From winter on through a year, with seeded spells of weather and of prices."""
    has_minimum, pays_starts = TIMED_PLANTS[name]
    chance, demand_kw, prices = random.Random(1), [], []
    cold = dear = 0.0
    for hour, (daily_kw, price) in enumerate(zip(_wave(hours, 0, (900, 24)), _wave(hours, 75, (-30, 12)), strict=True)):
        cold, dear = 0.98 * cold + chance.gauss(0, 0.02), 0.95 * dear + chance.gauss(0, 8)
        winter = (1 + math.cos(2 * math.pi * hour / 8760)) / 2
        demand_kw.append(round(max(2500 + 11_000 * winter * (1 + cold) + daily_kw, 500)))
        prices.append(round(price + dear, 1))
    producers: dict[str, Producer] = {
        "engine": _steady("gas", 6000, 0.47, 0.5 * has_minimum, 60 * pays_starts, power=0.9),
        "small_engine": _steady("gas", 3000, 0.48, 0.5 * has_minimum, 30 * pays_starts, power=0.8),
        "boiler": _steady("wood", 7000, 0.9, 0.3 * has_minimum, 150 * pays_starts),
        "peak": _steady("gas", 20_000, 0.95, 0, 0),
    }
    return Site(demand_kw, prices, {"gas": 45, "wood": 27}, producers, 40_000)
