# A district heating utility in the short form, with its units as their data sheets give them.
#
# Power is cheap at night, and dear in the morning and the evening. The plan decides when the heat pump, the electric
# boiler and the engine run, how hot they make their water, and what the tank carries from one to the other.
# The plant, its prices and the profiles in forecast.csv are made up.

name: utility
currency: EUR
horizon: {start: '2026-02-24T00:00', time_zone: Europe/Copenhagen, step_minutes: 60, periods: 24}
ambient_temperature_c: outdoor
co2_price_per_t: 75

commodities:
  gas: {price_per_mwh: 42, co2_kg_per_mwh: 202}
  wood_chips: {price_per_mwh: 31, co2_kg_per_mwh: 0}
  power: {price_per_mwh: spot_with_fee, sell_price_per_mwh: spot, co2_kg_per_mwh: 0, max_bought_mw: 9}

network:
  # Write `temperature_c: curve` instead to fix it, which makes the problem linear.
  supply: {min_temperature_c: curve, max_temperature_c: 90, max_change_k_per_h: 3}
  return: {temperature_c: 40}
  demand: {heat_mw: heat_demand, loss_kw_per_k: 30, ground_temperature_c: 6, max_flow_m3_per_h: 650}

  producers:
    air_heat_pump:  # the cooler its water, the better its COP
      heat_pump:
        fuel: power
        source_temperature_c: outdoor
        min_heat_mw: 1.5
        min_outlet_temperature_c: 65
        table:
          source_temperatures_c: [-10, 0, 10]
          outlet_temperatures_c: [65, 75, 85]
          cop: [[2.4, 2.15, 1.9], [2.9, 2.6, 2.3], [3.6, 3.15, 2.75]]
          max_heat_mw: [[5.6, 5.3, 5.0], [7.0, 6.7, 6.4], [8.0, 7.8, 7.5]]
      costs: {heat_per_mwh: 2}
      commitment: {start_cost: 20, min_up_hours: 2, initially_on: true}
    electric_boiler:
      boiler: {fuel: power, efficiency: 0.99, max_heat_mw: 6}
    chip_boiler:  # less efficient at part load
      boiler:
        fuel: wood_chips
        load_curve: {heat_mw: [3, 6, 10], efficiency: [0.92, 1.0, 1.02]}
      costs: {heat_per_mwh: 4}
      commitment: {must_run: true, initially_on: true, max_ramp_up_mw_per_h: 3, max_ramp_down_mw_per_h: 3}
    gas_engine:
      chp: {fuel: gas, power: power, electrical_efficiency: 0.43, thermal_efficiency: 0.49, min_power_mw: 3, max_power_mw: 6}
      costs: {power_per_mwh: 9}
      commitment: {start_cost: 60, min_up_hours: 2, cold_starts: {after_hours: [8], costs: [110]}}
    peak_boiler:
      boiler: {fuel: gas, efficiency: 0.96, max_heat_mw: 15}
      costs: {heat_per_mwh: 20}
    solar_field:
      solar_collector: {area_m2: 8000, irradiance_w_per_m2: sun, peak_efficiency: 0.78, loss_w_per_m2_k: 2.6,
                        loss_w_per_m2_k2: 0.007}
    dairy:  # its surplus heat may be bought
      heat_supply: {max_heat_mw: 1.5, max_outlet_temperature_c: 70, is_waste_heat: true}
      costs: {heat_per_mwh: 15}
      commitment: {initially_on: true}

  tanks:
    tank:  # by default it must end the day with as much as it began
      temperature_c: 85
      capacity_m3: 1200
      initial_percent: 30
      max_charge_mw: 10
      max_discharge_mw: 10
      loss_fraction_per_h: 0.0005
      throughput_cost_per_mwh: 0.3

series:
  # Paths are relative to this file. A stamp is the start of its hour.
  outdoor: {file: forecast.csv, column: outdoor_c}
  heat_demand: {file: forecast.csv, column: heat_demand_mw}
  sun: {file: forecast.csv, column: sun_w_per_m2}
  spot: {file: forecast.csv, column: spot_eur_per_mwh}
  spot_with_fee: {file: forecast.csv, column: spot_eur_per_mwh, offset: 18}
  curve:
    heating_curve: {outdoor_temperature_c: outdoor, outdoor_points_c: [-10, 10], supply_points_c: [85, 68]}
