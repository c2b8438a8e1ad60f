"""A site in flixopt, from its own components alone. It is in MW, since in kW HiGHS runs into rounding."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import flixopt as fx
import numpy as np
import pandas as pd

from benchmarks.peers.plants import START, Curve, Site, UnstatableError


def _warmth(bus: str, hours: int, added_cost: float) -> Iterator[Any]:
    """flixopt has one cost for a start. So a source of one token is on while the unit is warm, and its start costs
    what a colder start adds. The unit takes the token while it runs, and else a sink, for less than `hours` on end.
    """

    def token(**status: float) -> Any:
        rules = fx.StatusParameters(**status)
        return fx.Flow("token", bus, size=1, relative_minimum=1, status_parameters=rules, previous_flow_rate=0)

    yield fx.Bus(bus)
    yield fx.Source(f"{bus}_source", outputs=[token(effects_per_startup=added_cost)])
    yield fx.Sink(f"{bus}_waiting", inputs=[token(max_uptime=hours - 1)])


def _proportional(name: str, curve: Curve) -> Any:
    least_kw, most_kw = curve.heat_kw[0], curve.heat_kw[-1]
    rules = fx.StatusParameters(effects_per_startup=curve.start_cost or None) if least_kw else None
    limits = {"size": most_kw / 1e3, "relative_minimum": least_kw / most_kw, "previous_flow_rate": 0}
    outputs = [fx.Flow("heat", "heat", status_parameters=rules, **limits)]
    factors = [{curve.fuel: most_kw / curve.fuel_kw[-1], "heat": 1}]
    if curve.power_kw:
        outputs.append(fx.Flow("power", "power"))
        factors.append({curve.fuel: curve.power_kw[-1] / curve.fuel_kw[-1], "power": 1})
    return fx.LinearConverter(name, [fx.Flow(curve.fuel, curve.fuel)], outputs, conversion_factors=factors)


def _converter(name: str, curve: Curve) -> Iterator[Any]:
    fuel, heat, power = ([kw / 1e3 for kw in each] for each in (curve.fuel_kw, curve.heat_kw, curve.power_kw))
    inputs, outputs = {curve.fuel: fuel}, {"heat": heat, "power": power}
    if curve.is_proportional and not curve.cold_start_costs:
        yield _proportional(name, curve)
        return
    for (_, warmer_cost), (hours, cost) in pairwise([(0, curve.start_cost), *curve.cold_start_costs.items()]):
        inputs[bus := f"{name}_warm_{hours}"] = [1.0] * len(curve.heat_kw)
        yield from _warmth(bus, hours, cost - warmer_cost)
    points = {bus: values for bus, values in (inputs | outputs).items() if values}
    flows = {
        bus: fx.Flow(bus, bus, size=values[-1], relative_minimum=values[0] / values[-1], previous_flow_rate=0)
        for bus, values in points.items()
    }
    lines = {bus: fx.Piecewise([fx.Piece(*ends) for ends in pairwise(values)]) for bus, values in points.items()}
    yield fx.LinearConverter(
        name,
        inputs=[flows[bus] for bus in inputs],
        outputs=[flows[bus] for bus in outputs if bus in flows],
        piecewise_conversion=fx.PiecewiseConversion(lines),
        status_parameters=fx.StatusParameters(effects_per_startup=curve.start_cost) if fuel[0] else None,
    )


def cost_of(site: Site, gap: float) -> float:
    tank_mwh = site.tank_kwh / 1e3
    system = fx.FlowSystem(pd.date_range(START, periods=len(site.demand_kw), freq="h"))
    system.add_elements(
        fx.Effect("cost", "EUR", is_standard=True, is_objective=True),
        *(fx.Bus(name) for name in ("heat", "power", *site.fuel_prices_per_mwh)),
        *(
            fx.Source(f"buy_{name}", outputs=[fx.Flow(name, name, effects_per_flow_hour=price)])
            for name, price in site.fuel_prices_per_mwh.items()
        ),
        fx.Sink("grid", [fx.Flow("power", "power", effects_per_flow_hour=-np.array(site.power_price_per_mwh))]),
        fx.Sink("town", [fx.Flow("heat", "heat", size=1, fixed_relative_profile=np.array(site.demand_kw) / 1e3)]),
        fx.Storage(
            "tank",
            charging=fx.Flow("in", "heat"),
            discharging=fx.Flow("out", "heat"),
            capacity_in_flow_hours=tank_mwh,
            initial_charge_state=tank_mwh / 2,
            minimal_final_charge_state=tank_mwh / 2,
            prevent_simultaneous_charge_and_discharge=False,
        ),
    )
    for name, producer in site.producers.items():
        if not isinstance(producer, Curve):
            raise UnstatableError("it has no extraction turbine")
        system.add_elements(*_converter(name, producer))
    # Straight to HiGHS, and not through a file.
    options = {"time_limit_seconds": 3600, "log_to_console": False, "extra_options": {"io_api": "direct"}}
    system.optimize(fx.solvers.HighsSolver(mip_gap=gap, **options), progress=False)
    return float(system.solution["cost"])
