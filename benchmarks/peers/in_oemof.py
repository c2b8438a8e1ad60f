"""A site in oemof.solph, from its own components alone."""

import logging
from typing import Any

import pandas as pd
from oemof import solph

from benchmarks.peers.plants import START, Curve, Producer, Site, Turbine, UnstatableError


def _switched(producer: Producer, least_kw: float, most_kw: float) -> Any:
    if not least_kw:
        return solph.Flow(nominal_capacity=most_kw)
    states = solph.NonConvex(startup_costs=producer.start_cost or None, initial_status=0)
    return solph.Flow(nominal_capacity=most_kw, minimum=least_kw / most_kw, nonconvex=states)


def _converter(name: str, curve: Curve, buses: dict[str, Any]) -> Any:
    if len(curve.heat_kw) > 2:
        raise UnstatableError("an OffsetConverter has two points")
    (least_kw, most_kw), fuel, heat, power = curve.heat_kw, buses[curve.fuel], buses["heat"], buses["power"]
    lines = {bus: ends for bus, ends in ((fuel, curve.fuel_kw), (power, curve.power_kw)) if ends}
    inputs = {fuel: solph.Flow()}
    outputs = {heat: _switched(curve, least_kw, most_kw)} | ({power: solph.Flow()} if curve.power_kw else {})
    if curve.is_proportional:
        factors = {bus: ends[1] / most_kw for bus, ends in lines.items()}
        return solph.components.Converter(label=name, inputs=inputs, outputs=outputs, conversion_factors=factors)
    slopes = {bus: (high - low) / (most_kw - least_kw) for bus, (low, high) in lines.items()}
    return solph.components.OffsetConverter(
        label=name,
        inputs=inputs,
        outputs=outputs,
        conversion_factors=slopes,
        normed_offsets={bus: lines[bus][1] / most_kw - slope for bus, slope in slopes.items()},
    )


def _turbine(name: str, turbine: Turbine, buses: dict[str, Any]) -> Any:
    efficiency, heat, power = turbine.electrical_efficiency, buses["heat"], buses["power"]
    thermal = efficiency / (turbine.power_to_heat + turbine.power_loss)
    fuel = _switched(turbine, turbine.min_power_kw / efficiency, turbine.max_power_kw / efficiency)
    return solph.components.ExtractionTurbineCHP(
        label=name,
        inputs={buses[turbine.fuel]: fuel},
        outputs={power: solph.Flow(), heat: solph.Flow()},
        conversion_factors={power: turbine.power_to_heat * thermal, heat: thermal},
        conversion_factor_full_condensation={power: efficiency},
    )


def cost_of(site: Site, gap: float) -> float:
    hours = pd.date_range(START, periods=len(site.demand_kw) + 1, freq="h")
    system = solph.EnergySystem(timeindex=hours, infer_last_interval=False)
    buses = {name: solph.Bus(label=name) for name in ("heat", "power", *site.fuel_prices_per_mwh)}
    heat, parts = buses["heat"], solph.components
    system.add(*buses.values())
    for name, price in site.fuel_prices_per_mwh.items():
        system.add(parts.Source(label=f"buy_{name}", outputs={buses[name]: solph.Flow(variable_costs=price / 1e3)}))
    sold = solph.Flow(variable_costs=[-price / 1e3 for price in site.power_price_per_mwh])
    system.add(
        parts.Sink(label="grid", inputs={buses["power"]: sold}),
        parts.Sink(label="town", inputs={heat: solph.Flow(nominal_capacity=1, fix=site.demand_kw)}),
        parts.GenericStorage(
            label="tank",
            inputs={heat: solph.Flow()},
            outputs={heat: solph.Flow()},
            nominal_capacity=site.tank_kwh,
            initial_storage_level=0.5,
            min_storage_level=[0] * len(site.demand_kw) + [0.5],
            balanced=False,
        ),
    )
    for name, producer in site.producers.items():
        if producer.cold_start_costs:
            raise UnstatableError("its starts have one cost")
        if isinstance(producer, Curve):
            system.add(_converter(name, producer, buses))
        elif isinstance(producer, Turbine):
            system.add(_turbine(name, producer, buses))
    # Reading its results defines the start costs again, of which Pyomo would warn in the middle of the table.
    logging.getLogger("pyomo.core").setLevel(logging.ERROR)
    model = solph.Model(system)
    model.solve(solver="highs", cmdline_options={"mip_rel_gap": gap})
    return float(model.objective())
