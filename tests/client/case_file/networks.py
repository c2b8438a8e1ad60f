"""A network in the short form. Heat costs 10, 30, 100 and 30 from its heat pump, and 50 from its boiler."""

from copy import deepcopy

import yaml

from tests.plant.sample import changed

TEXT = """\
horizon: {start: '2026-01-15T00:00', step_minutes: 60, periods: 4}
commodities: {gas: {price_per_mwh: 40}, power: {price_per_mwh: [30, 90, 300, 90]}}
network:
  supply: {temperature_c: 85}
  return: {temperature_c: 40}
  demand: {heat_mw: 2}
  producers:
    pump:
      heat_pump: {fuel: power, cop: 3, max_heat_mw: 3}
    peak:
      boiler: {fuel: gas, efficiency: 0.8, max_heat_mw: 5}
      commitment: {start_cost: 0}
  tanks:
    tank:
      capacity_t: 100
      initial_t: 0
series:
  outdoor: [-10, -2, 4, 12]
  curve: {heating_curve: {outdoor_temperature_c: outdoor, outdoor_points_c: [-10, 10], supply_points_c: [90, 70]}}
  measured: [90, 82, 76, 70]
"""
PUMP, PEAK, TANK = "network.producers.pump.heat_pump", "network.producers.peak.boiler", "network.tanks.tank"


def short(changes=None):
    return changed(deepcopy(changes or {}), yaml.safe_load(TEXT))
