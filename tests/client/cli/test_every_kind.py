import re

import pytest
import yaml

from heatplan.v1.units_pb2 import Unit
from heatplan_client import PlanStatus, case_from_dict, read_plan

SITE = """
horizon: {start: '2026-01-15T00:00', step_minutes: 60, periods: 2}
commodities:
  gas: {price_per_mwh: 40}
  power: {price_per_mwh: 90, sell_price_per_mwh: 80}
materials:
  ore: {price_per_t: 1}
  scrap: {price_per_t: 2}
  metal: {sell_price_per_t: 50}
heat_levels:
  warm: {temperature_c: 60, cooling_price_per_mwh: 1, demand_kw: 50}
nodes:
  return: {fluid: water, pressure_bar: 6, temperature_c: 50}
  supply: {fluid: water, pressure_bar: 6, temperature_c: 80}
  far: {fluid: water, pressure_bar: 6}
  steam: {fluid: water, pressure_bar: 20, temperature_c: 350}
  oil_1: &oil {fluid: liquid, heat_capacity_kj_per_kg_k: 2}
  oil_2: *oil
  oil_3: *oil
  oil_4: *oil
  river: {fluid: water, pressure_bar: 2}
  outfall: {fluid: water, pressure_bar: 2}
units:
  feed: {source: {outlet: return, temperature_c: 50}}
  boiler: {boiler: {<<: &heater {inlet: return, outlet: supply, outlet_temperature_c: 80, max_heat_kw: 100},
                    fuel: gas, efficiency: 0.9}}
  engine: {chp: {<<: *heater, fuel: gas, power: power, efficiency: 0.85, power_to_heat: 0.8}}
  lift: {heat_pump: {<<: *heater, fuel: power, carnot_efficiency: 0.5, source_inlet: river, source_outlet: outfall}}
  sun: {solar_collector: {inlet: return, outlet: supply, outlet_temperature_c: 80, area_m2: 100,
                          irradiance_w_per_m2: 800, peak_efficiency: 0.75, loss_w_per_m2_k: 3}}
  works: {heat_supply: {<<: *heater}, costs: {heat_per_mwh: 20}}
  fans: {dry_cooler: {inlet: supply, outlet_temperature_c: 50, fuel: power, fan_power_fraction: 0.02}}
  main: {pipe: {inlet: supply, outlet: far, loss_kw_per_k: 0.01}}
  town: {consumer: {inlet: far, heat_kw: 300, return_temperature_c: 50, unserved_price_per_mwh: 500}}
  oven: {source: {outlet: oil_1, temperature_c: 200, flow_t_per_h: 10, is_waste_heat: true}}
  cycle: {rankine: {inlet: oil_1, outlet: oil_2, power: power, carnot_efficiency: 0.5, condenser_temperature_c: 30}}
  brick: {store: {charge_inlet: oil_2, charge_outlet: oil_3, mass_t: 10, heat_capacity_kj_per_kg_k: 1,
                  ua_kw_per_k: 5, initial_temperature_c: 50}}
  link: {exchanger: {hot_inlet: oil_3, hot_outlet: oil_4, cold_inlet: return, cold_outlet: supply, ua_kw_per_k: 50}}
  drain: {sink: {inlet: oil_4}}
  intake: {source: {outlet: river, temperature_c: 15}}
  spill: {sink: {inlet: outfall}}
  header: {source: {outlet: steam, temperature_c: 350, flow_t_per_h: 3}}
  expander: {turbine: {inlet: steam, exhaust_pressure_bar: 0.1, power: power, isentropic_efficiency: 0.7}}
  cooler: {cascade: {inlet: steam, cools_into: [warm], flow_t_per_h: 2}}
  melt: {task: {mode: batch, duration_hours: 1, max_size_t: 4, free_inputs: {ore: {}, scrap: {}}, outputs: {metal: 1}}}
"""
SCHEDULE = {
    "boiler.heat_kw": (0, 0),
    "sun.heat_kw": (0, 0),
    "works.heat_kw": (0, 0),
    "fans.heat_kw": (10, 0),
    "engine.heat_kw": (100, 50),
    "lift.heat_kw": (0, 40),
    "lift.source_flow_t_per_h": (0, 10),
    "link.heat_kw": (100, 200),
    "cycle.heat_kw": (250, 250),
    "brick.charge_heat_kw": (20, 30),
    "cooler.level_heat_kw.warm": (50, 60),
    "melt.size_t": (4, 0),
    "melt.batch_input_t.ore": (3, 0),
    "melt.batch_input_t.scrap": (1, 0),
    "ore.bought_t": (3, 0),
    "scrap.bought_t": (1, 0),
    "metal.sold_t": (0, 4),
    # 100 and 200 kW from 50 to 80 °C.
    "link.cold_flow_t_per_h": (2.8674, 5.7348),
}


def test_every_kind_is_summed_up_and_survives_csv_and_xlsx(heatplan, client, tmp_path):
    case = case_from_dict(yaml.safe_load(SITE))
    assert {unit.WhichOneof("kind") for unit in case.units.values()} == {
        field.name for field in Unit.DESCRIPTOR.oneofs_by_name["kind"].fields
    }
    (tmp_path / "site.yaml").write_text(SITE)
    rows = [SCHEDULE, *zip(*SCHEDULE.values(), strict=True)]
    (tmp_path / "hand.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    flags = "--out", "out", "--xlsx", "--no-report", "--server", client.address
    run = heatplan("simulate", "site.yaml", "hand.csv", *flags)
    assert run.returncode == 0, run.stdout + run.stderr
    for line in ("brick +50.0", "melt +1 +4.0", "ore +3.0", "warm +110.0 +100.0 +10.0", "cycle +0.0 +2 .* 500.0"):
        assert re.search(f"^{line}", run.stdout, re.MULTILINE), run.stdout

    plan = read_plan(tmp_path / "out/plan.json")
    # No unit here draws on its surroundings, so one that made energy would show as doing so.
    assert all(account.role and not account.from_surroundings_kw for account in plan.ledger.units.values())
    coming, going = re.findall(r"^Energy (?:in|out) +(\S+)", run.stdout, re.MULTILINE)
    assert coming == going
    for name in ("setpoints.csv", "setpoints.xlsx", "plan.json"):
        notes = []
        setpoints = client.read_setpoints(case, tmp_path / "out" / name, on_note=notes.append)
        assert (setpoints.units["melt"].batch_input_t["ore"].values, notes) == ([3, 0], [])
        again = client.simulate(case, setpoints)
        assert (again.status, again.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(plan.cost, rel=1e-9))
