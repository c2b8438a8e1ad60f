# A case without faults that sets every field somewhere. It is for validation, and is not meant to be planned.
name: every field
currency: EUR
horizon: {start: "2026-01-15T00:00", time_zone: Europe/Berlin, step_minutes: 60, periods: 4}
ambient_temperature_c: 5
co2_price_per_t: 80
max_co2_t: 100
commodities:
  gas: {price_per_mwh: 30, co2_kg_per_mwh: 202, max_use_mwh: 500}
  power: {price_per_mwh: tariff, sell_price_per_mwh: 20, peak_price_per_kw: 3, initial_peak_kw: 100,
          demand_kw: 40, max_bought_kw: 900, max_sold_kw: 300}
  wood: {lhv_mj_per_kg: 10, composition: {c: 0.3, h: 0.04, o: 0.25, n: 0.01, moisture: 0.4}, stock: chips}
materials:
  chips: {initial_t: 20, capacity_t: 50, min_t: 1, min_final_t: 5, delivery_t: [0, 10, 0, 0], holding_cost_per_t_h: 1}
  milk: {price_per_t: 400, max_purchase_t: 10}
  cream: {price_per_t: 900}
  salt: {initial_t: 1}
  cheese: {due_t: [0, 0, 0, 1], sell_price_per_t: 4000, max_sale_t: 2}
  whey: {}
equipment:
  vat: {available: [1, 1, 0, 1]}
  crew: {}
heat_levels:
  high: {temperature_c: 120, supply_kw: 100, passes_to: low}
  low: {temperature_c: 40, demand_kw: 50, cooling_price_per_mwh: 2, unserved_price_per_mwh: 500}
nodes:
  cold: {fluid: water, pressure_bar: 6, temperature_c: 50}
  hot: {fluid: water, pressure_bar: 6, min_temperature_c: supply, max_temperature_c: 95, max_change_k_per_h: 5,
        initial_temperature_c: 80, initial_idle_hours: 1}
  steam: {fluid: water, pressure_bar: 20}
  exhaust: {fluid: water, pressure_bar: 2}
  smoke: {fluid: flue_gas}
  cooled: {fluid: flue_gas}
  oil: {fluid: liquid, liquid: "INCOMP::T66"}
  used_oil: {fluid: liquid, liquid: "INCOMP::T66"}
  brine: {fluid: liquid, heat_capacity_kj_per_kg_k: 3.5, boiling_point_c: 108}
  used_brine: {fluid: liquid, heat_capacity_kj_per_kg_k: 3.5, boiling_point_c: 108}
  tank:
    fluid: water
    pressure_bar: 6
    storage: {capacity_t: 10, min_t: 1, initial_t: 5, initial_temperature_c: 70, loss_kw_per_k: 0.1,
              loss_fraction_per_h: 0.01, end: free, min_final_t: 2, min_final_temperature_c: 60, final_t: 4,
              final_temperature_c: 75, final_value_per_mwh: 20, final_value_above_c: 50, recovery_hours: 2,
              return_node: cold, initial_cold_temperature_c: 50, max_charge_kw: 200, max_discharge_kw: 200,
              throughput_cost_per_mwh: 1, final_return_temperature_c: 50}
units:
  feed:
    source: {outlet: cold, temperature_c: 50, flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, price_per_t: 1}
  kiln:
    source:
      outlet: smoke
      temperature_c: 400
      gas_mass_fractions: {n2: 0.7, o2: 0.1, ar: 0.01, co2: 0.1, h2o: 0.04, co: 0.01, so2: 0.01, ch4: 0.01, h2: 0.01,
                           he: 0.01}
  dryer: {source: {outlet: cooled, temperature_c: 150, gas_volume_fractions: {n2: 0.79, o2: 0.21}}}
  press: {source: {outlet: oil, temperature_c: 250, is_waste_heat: true}}
  well: {source: {outlet: brine, temperature_c: 10}}
  drain: {sink: {inlet: used_brine, flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, price_per_t: 1}}
  town:
    consumer: {inlet: hot, outlet: cold, heat_kw: demand, return_temperature_c: 50, flow_t_per_h: 5,
               min_flow_t_per_h: 1, max_flow_t_per_h: 9, unserved_price_per_mwh: 900, loss_kw_per_k: 0.2,
               ground_temperature_c: 8}
  main:
    pipe:
      inlet: tank
      outlet: hot
      flow_t_per_h: 5
      min_flow_t_per_h: 1
      max_flow_t_per_h: 9
      length_m: 2000
      diameter_m: 0.2
      insulation: {thickness_m: 0.05, conductivity_w_per_m_k: 0.03, wall_thickness_m: 0.005,
                   wall_conductivity_w_per_m_k: 45, surface_w_per_m2_k: 14}
      buried: {depth_m: 1, conductivity_w_per_m_k: 1.6, ground_temperature_c: 8, neighbour_distance_m: 0.6,
               neighbour_temperature_c: 50}
      pump: {commodity: power, efficiency: 0.75, friction_factor: 0.02, density_kg_per_m3: 975, max_velocity_m_per_s: 3}
  branch: {pipe: {inlet: exhaust, outlet: tank, loss_kw_per_k: 0.2}}
  recovery:
    exchanger: {hot_inlet: smoke, hot_outlet: cooled, cold_inlet: cold, cold_outlet: tank, ua_kw_per_k: 2,
                min_approach_k: 8, hot_flow_t_per_h: 5, min_hot_flow_t_per_h: 1, max_hot_flow_t_per_h: 9,
                cold_flow_t_per_h: 5, min_cold_flow_t_per_h: 1, max_cold_flow_t_per_h: 9,
                min_hot_outlet_temperature_c: 100, max_hot_outlet_temperature_c: 300,
                min_cold_outlet_temperature_c: 60, max_cold_outlet_temperature_c: 95}
  peak:
    boiler: {fuel: gas, inlet: cold, outlet: hot, efficiency: 0.9, flow_t_per_h: 5, min_flow_t_per_h: 1,
             max_flow_t_per_h: 9, min_heat_kw: 10, max_heat_kw: 500, outlet_temperature_c: 90,
             max_outlet_temperature_c: 95}
    commitment: {start_cost: 5, min_up_hours: 2, min_down_hours: 1, initially_on: true, initial_hours_in_state: 3,
                 available: [1, 1, 0, 1], running_cost_per_h: 2, max_ramp_up_kw_per_h: 100,
                 max_ramp_down_kw_per_h: 200, initial_output_kw: 50, must_run: [1, 0, 0, 0],
                 cold_starts: {after_hours: [2, 8], costs: [10, 20]}}
    costs: {heat_per_mwh: 2, fuel_per_mwh: 1}
  furnace:
    boiler: {fuel: wood, inlet: cold, outlet: steam, flame_temperature_c: 900, ua_kw_per_k: 5, min_approach_k: 20,
             min_flue_temperature_c: 150, max_flue_flow_t_per_h: 20, flue: smoke}
  grate: {boiler: {fuel: wood, inlet: cold, outlet: steam, fuel_fraction: 0.1, ua_kw_per_k: 5}}
  air_pump:
    heat_pump: {fuel: power, inlet: cold, outlet: hot, source_temperature_c: outdoor, carnot_efficiency: 0.5,
                flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, min_heat_kw: 10, max_heat_kw: 500,
                outlet_temperature_c: 90, max_outlet_temperature_c: 95, max_cop: 7, min_lift_k: 15}
  brine_pump:
    heat_pump: {fuel: power, inlet: cold, outlet: hot, carnot_efficiency: 0.5, source_inlet: brine,
                source_outlet: used_brine, source_flow_t_per_h: 5, min_source_flow_t_per_h: 1,
                max_source_flow_t_per_h: 9, min_source_outlet_temperature_c: -3, max_source_outlet_temperature_c: 8}
  plain_pump: {heat_pump: {fuel: power, inlet: cold, outlet: hot, cop: 3, min_outlet_temperature_c: 70}}
  rated_pump:
    heat_pump:
      fuel: power
      inlet: cold
      outlet: hot
      source_temperature_c: outdoor
      table: {source_temperatures_c: [-5, 15], outlet_temperatures_c: [60, 95], cop: [[2.5, 2], [4, 3]],
              max_heat_kw: [[300, 250], [500, 450]]}
  works:
    heat_supply: {inlet: cold, outlet: hot, heat_kw: 200, min_heat_kw: 10, max_heat_kw: 500,
                  flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, outlet_temperature_c: 90,
                  min_outlet_temperature_c: 70, max_outlet_temperature_c: 95, is_waste_heat: true}
  fans:
    dry_cooler: {inlet: hot, outlet: cold, max_heat_kw: 500, design_inlet_temperature_c: 80,
                 design_air_temperature_c: 25, min_approach_k: 8, fuel: power, fan_power_fraction: 0.02,
                 flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, outlet_temperature_c: 50,
                 min_outlet_temperature_c: 40, max_outlet_temperature_c: 60}
  sun:
    solar_collector: {inlet: cold, outlet: hot, area_m2: 500, irradiance_w_per_m2: 600, peak_efficiency: 0.75,
                      loss_w_per_m2_k: 3.5, loss_w_per_m2_k2: 0.01, flow_t_per_h: 5, min_flow_t_per_h: 1,
                      max_flow_t_per_h: 9, outlet_temperature_c: 90, min_outlet_temperature_c: 70,
                      max_outlet_temperature_c: 95}
  dual:
    boiler: {fuel: gas, inlet: cold, outlet: hot, efficiency_profile: 0.9, second_fuel: wood,
             second_fuel_efficiency: 0.85, min_second_fuel_share: 0.1, max_second_fuel_share: 0.6,
             load_curve: {heat_kw: [100, 500], efficiency: [0.85, 0.9]},
             return_curve: {temperatures_c: [30, 60], efficiency: [1.0, 0.9], rated_temperature_c: 60}}
  motor:
    chp: {fuel: gas, inlet: cold, outlet: hot, power: power, electrical_efficiency: 0.4, thermal_efficiency: 0.45,
          min_power_kw: 100, max_power_kw: 400, second_fuel: wood, second_fuel_efficiency: 0.8,
          min_second_fuel_share: 0.1, max_second_fuel_share: 0.6,
          return_curve: {temperatures_c: [30, 60], efficiency: [0.95, 0.85], rated_temperature_c: 60}}
  back_pressure:
    chp: {fuel: gas, inlet: cold, outlet: hot, power: power, efficiency_profile: 0.88,
          load_curve: {heat_kw: [200, 500], power_kw: [80, 250], electrical_efficiency: [0.25, 0.3]},
          outlet_curve: {temperatures_c: [70, 100], power_kw: [260, 220], heat_kw: [490, 530]}}
  bypassed:
    chp: {fuel: gas, inlet: cold, outlet: hot, power: power,
          region: {heat_kw: [500, 700], power_kw: [200, 0], fuel_kw: [800, 800]},
          outlet_curve: {temperatures_c: [70, 100], power_to_heat: [0.4, 0.3]}}
  extracting:
    chp: {fuel: gas, inlet: cold, outlet: hot, power: power,
          extraction: {max_power_kw: 500, min_power_kw: 200, electrical_efficiency: 0.4,
                       min_load_electrical_efficiency: 0.35, power_loss: 0.15, power_to_heat: 0.7},
          outlet_curve: {temperatures_c: [70, 100], power_loss: [0.12, 0.18]}}
  engine:
    chp: {fuel: gas, inlet: cold, outlet: hot, power: power, efficiency: 0.85, power_to_heat: 0.8, flow_t_per_h: 5,
          min_flow_t_per_h: 1, max_flow_t_per_h: 9, min_heat_kw: 10, max_heat_kw: 500, outlet_temperature_c: 90,
          max_outlet_temperature_c: 95}
  curdle:
    task:
      mode: batch
      duration_hours: 2
      min_size_t: 1
      max_size_t: 4
      inputs: {milk: 0.8}
      free_inputs: {cream: {min_fraction: 0.05, max_fraction: 0.2}, whey: {}}
      outputs: {cheese: 0.25}
      free_outputs: {whey: {}}
      auxiliaries: {salt: {fixed_t: 0.01, t_per_t: 0.02}}
      utilities: {power: {fixed_kw: 5, kwh_per_t: 10, from_hour: 0.5, to_hour: 1.5}}
      heat_uses: {high: {kwh_per_t: 40}}
      heat_releases: {low: {kwh_per_t: 20}}
      equipment: [vat, crew]
      cost_per_batch: 30
      cost_per_t: 2
      available: [1, 1, 1, 0]
      initial_batch: {size_t: 2, elapsed_hours: 1, input_t: {cream: 0.3, whey: 0.1}, output_t: {whey: 1.5}}
  skim:
    task: {mode: continuous, min_rate_t_per_h: 1, max_rate_t_per_h: 2, inputs: {milk: 1},
           outputs: {cream: 0.1, whey: 0.9}, equipment: crew}
  wax:
    store: {charge_inlet: oil, charge_outlet: used_oil, discharge_inlet: cold, discharge_outlet: hot, mass_t: 10,
            heat_capacity_kj_per_kg_k: 2, ua_kw_per_k: 5, discharge_ua_kw_per_k: 4, min_approach_k: 3,
            melting: {temperature_c: 120, range_k: 2, enthalpy_kj_per_kg: 200, liquid_heat_capacity_kj_per_kg_k: 2.2},
            loss_kw_per_k: 0.05, initial_temperature_c: 110, min_temperature_c: 80, max_temperature_c: 200,
            end: free, min_final_temperature_c: 100, final_value_per_mwh: 20, recovery_hours: 2,
            charge_flow_t_per_h: 5, min_charge_flow_t_per_h: 1, max_charge_flow_t_per_h: 9,
            discharge_flow_t_per_h: 5, min_discharge_flow_t_per_h: 1, max_discharge_flow_t_per_h: 9,
            min_charge_outlet_temperature_c: 100, max_charge_outlet_temperature_c: 250,
            min_discharge_outlet_temperature_c: 60, max_discharge_outlet_temperature_c: 95}
  stack:
    cascade: {inlet: cooled, cools_into: [high, low], min_approach_k: 15, flow_t_per_h: 5, min_flow_t_per_h: 1,
              max_flow_t_per_h: 9, outlet_temperature_c: 60, min_outlet_temperature_c: 55, max_outlet_temperature_c: 70}
  preheater: {cascade: {inlet: cold, outlet: hot, heats_from: high}}
  topping:
    turbine: {inlet: steam, outlet: exhaust, power: power, isentropic_efficiency: 0.7, generator_efficiency: 0.95,
              flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, min_power_kw: 10, max_power_kw: 500}
    costs: {power_per_mwh: -5}
  condensing: {turbine: {inlet: steam, exhaust_pressure_bar: 0.1, power: power, isentropic_efficiency: 0.7}}
  cycle:
    rankine: {inlet: oil, outlet: used_oil, power: power, carnot_efficiency: 0.5, condenser_temperature_c: 30,
              min_approach_k: 12, flow_t_per_h: 5, min_flow_t_per_h: 1, max_flow_t_per_h: 9, min_power_kw: 10,
              max_power_kw: 500, min_outlet_temperature_c: 120, max_outlet_temperature_c: 200}
  warm_cycle: {rankine: {inlet: oil, outlet: used_oil, power: power, carnot_efficiency: 0.5, condenser_level: low}}
  oil_return: {sink: {inlet: used_oil}}
series:
  outdoor: [-10, 0, 10, 18]
  tariff: {daily: [40, 90]}
  demand:
    building_demand: {outdoor_temperature_c: outdoor, loss_kw_per_k: 10, indoor_temperature_c: 21, gains_kw: 30,
                      base_load_kw: 25, heating_limit_c: 15, time_constant_hours: 6}
  supply:
    heating_curve: {outdoor_temperature_c: outdoor, outdoor_points_c: [-10, 15], supply_points_c: [90, 70],
                    time_constant_hours: 3}
reserves:
  fast: {commodity: power, direction: both, units: [topping, cycle], price_per_mw_h: tariff, block_hours: 2,
         delivery_hours: 2, response_minutes: 5, may_switch: true, offer_kw: 50, min_offer_kw: 10, max_offer_kw: 100,
         smallest_bid_kw: 10}
