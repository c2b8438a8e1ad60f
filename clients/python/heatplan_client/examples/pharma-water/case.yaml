# A pharmaceutical site's water for injection without CO2, heated in a cascade of three networks.
#
# After the case study of the heat flow allocator; see docs/guides/examples.md. From the paper: the costs of its Table
# 1, ten years of depreciation, heat pumps at half of Carnot's COP, power without CO2, 6.75 kWh/t for the membranes, 80
# % of the water used at 80 °C, and 2 GWh of gas a year for the still. Made up: the hours of use, the air, the networks'
# temperatures, the boilers' efficiencies, the still's six effects and the interest.
#
# case.yaml and no-cascade.yaml make the water with membranes; still.yaml and still-no-cascade.yaml distil it.

name: pharma-water
currency: EUR
horizon: {start: '2025-01-15T00:00', step_minutes: 60, periods: 24}

sizing:
  first_day: 2025-01-01
  days:
    {2025-01-15: 31, 2025-02-15: 28, 2025-03-15: 31, 2025-04-15: 30, 2025-05-15: 31, 2025-06-15: 30,
     2025-07-15: 31, 2025-08-15: 31, 2025-09-15: 30, 2025-10-15: 31, 2025-11-15: 30, 2025-12-15: 31}
  max_co2_t_per_year: 0
  candidates:
    w1_heat_pump: {max_size: 600, cost_per_size: 400, lifetime_years: 10, interest_rate: 0.05}
    w2_heat_pump: {max_size: 600, cost_per_size: 400, lifetime_years: 10, interest_rate: 0.05}
    w3_heat_pump: {max_size: 600, cost_per_size: 400, lifetime_years: 10, interest_rate: 0.05}
    electric_boiler: {max_size: 600, cost_per_size: 150, lifetime_years: 10, interest_rate: 0.05}

commodities:
  natural_gas: {price_per_mwh: 40, co2_kg_per_mwh: 202}
  electricity: {price_per_mwh: 100}
materials:
  injection_water: {capacity_t: 0, due_t: use}
heat_levels:
  w1: {temperature_c: 40}
  w2: {temperature_c: 65}
  w3: {temperature_c: 85}
nodes:
  mains: {fluid: water, pressure_bar: 4, temperature_c: 15}
  hot_water: {fluid: water, pressure_bar: 4, temperature_c: 80}
  w1_supply: {fluid: water, pressure_bar: 16, temperature_c: 45}
  w1_return: {fluid: water, pressure_bar: 16, temperature_c: 40}
  w2_supply: {fluid: water, pressure_bar: 16, temperature_c: 70}
  w2_return: {fluid: water, pressure_bar: 16, temperature_c: 65}
  w3_supply: {fluid: water, pressure_bar: 16, temperature_c: 90}
  w3_return: {fluid: water, pressure_bar: 16, temperature_c: 85}

units:
  feed:
    source: {outlet: mains, temperature_c: 15}
  water_heater:
    cascade: {inlet: mains, outlet: hot_water, heats_from: [w1, w2, w3], min_approach_k: 4}
  hot_users:
    sink: {inlet: hot_water, flow_t_per_h: hot_use}
  membranes:
    task:
      {mode: continuous, max_rate_t_per_h: 3, outputs: {injection_water: 1},
       utilities: {electricity: {kwh_per_t: 6.75}}}
  gas_boiler:
    boiler:
      {fuel: natural_gas, inlet: w3_return, outlet: w3_supply, efficiency: 0.9, max_heat_kw: 600, outlet_temperature_c: 90}
  electric_boiler:
    boiler:
      {fuel: electricity, inlet: w3_return, outlet: w3_supply, efficiency: 0.99, max_heat_kw: 600, outlet_temperature_c: 90}
  w1_heat_pump:
    heat_pump:
      {fuel: electricity, inlet: w1_return, outlet: w1_supply, carnot_efficiency: 0.5, max_heat_kw: 300,
       outlet_temperature_c: 45, source_temperature_c: air}
  w2_heat_pump:
    heat_pump:
      {fuel: electricity, inlet: w2_return, outlet: w2_supply, carnot_efficiency: 0.5, max_heat_kw: 300,
       outlet_temperature_c: 70, source_temperature_c: air}
  w3_heat_pump:
    heat_pump:
      {fuel: electricity, inlet: w3_return, outlet: w3_supply, carnot_efficiency: 0.5, max_heat_kw: 300,
       outlet_temperature_c: 90, source_temperature_c: air}
  w1_network:
    cascade: {inlet: w1_supply, outlet: w1_return, cools_into: w1, min_approach_k: 0}
  w2_network:
    cascade: {inlet: w2_supply, outlet: w2_return, cools_into: w2, min_approach_k: 0}
  w3_network:
    cascade: {inlet: w3_supply, outlet: w3_return, cools_into: w3, min_approach_k: 0}

series:
  air: {file: air.csv, column: air_c, step_minutes: 44640}
  use:  # in t/h: about 10,000 t a year
    daily: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 1.5, 2.2, 2.2, 1.8, 1.5, 1.2,
            1.2, 1.8, 2.2, 2.2, 1.8, 1.5, 1.2, 1, 0.8, 0.6, 0.3, 0.3]
  hot_use:  # 80 % of that
    daily: [0.24, 0.24, 0.24, 0.24, 0.24, 0.24, 1.2, 1.76, 1.76, 1.44, 1.2, 0.96,
            0.96, 1.44, 1.76, 1.76, 1.44, 1.2, 0.96, 0.8, 0.64, 0.48, 0.24, 0.24]
