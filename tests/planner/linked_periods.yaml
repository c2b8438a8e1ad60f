# Fixed temperatures, with all that ties one period to another, and profiles that change what is stated.
horizon: {start: '2026-01-15T01:00', step_minutes: 60, periods: 12}
ambient_temperature_c: [2, 1, 0, 0, -1, 0, 2, 5, 7, 8, 8, 6]
max_co2_t: 50
commodities:
  gas: {price_per_mwh: [40, 40, 40, -5, 40, 40, 42, 42, 42, -3, 42, 42], co2_kg_per_mwh: 200, max_use_mwh: 90}
  wood: {lhv_mj_per_kg: 10, co2_kg_per_mwh: 0, stock: chips}
  power:
    price_per_mwh: [30, 20, -10, 25, 60, 90, 95, 70, -20, 40, 80, 85]
    sell_price_per_mwh: [25, 25, 25, 25, 25, 25, 70, 70, 30, 30, 30, 30]
    demand_kw: [0, 0, 10, 20, 0, 30, 40, 0, 10, 10, 0, 0]
    max_bought_kw: [900, 900, 800, 700, 900, 900, 600, 900, 900, 900, 500, 900]
    co2_kg_per_mwh: 100
    peak_price_per_kw: 2
materials:
  chips: {initial_t: 5, capacity_t: 20, price_per_t: 60, delivery_t: [0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 0, 0]}
nodes:
  back: {fluid: water, pressure_bar: 6, temperature_c: [50, 50, 51, 52, 50, 48, 48, 49, 50, 50, 51, 52]}
  supply: {fluid: water, pressure_bar: 6, temperature_c: 80}
  tank:
    fluid: water
    pressure_bar: 6
    temperature_c: 80
    storage: {capacity_t: 60, initial_t: 20, initial_temperature_c: 80, loss_fraction_per_h: 0.01, max_charge_kw: 500}
units:
  engine:
    chp: {fuel: gas, power: power, inlet: back, outlet: supply, outlet_temperature_c: 80, efficiency: 0.85,
          power_to_heat: 0.8, min_heat_kw: 100, max_heat_kw: [300, 300, 280, 260, 300, 300, 300, 250, 300, 300, 300, 300]}
    commitment: {min_up_hours: 3, min_down_hours: 2, start_cost: 5, initially_on: true, initial_hours_in_state: 1,
                 cold_starts: {after_hours: [4, 6], costs: [9, 14]}, max_ramp_up_kw_per_h: 90,
                 max_ramp_down_kw_per_h: 120, available: [1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1]}
    costs: {fuel_per_mwh: 1, power_per_mwh: [1, 2, 3, 4, 5, 6, 7, 8, 9, 8, 7, 6], heat_per_mwh: 2}
  electric:
    boiler: {fuel: power, inlet: back, outlet: supply, outlet_temperature_c: 80, efficiency: 0.99, max_heat_kw: 500}
  stove:
    boiler: {fuel: wood, inlet: back, outlet: supply, outlet_temperature_c: 80, efficiency: 0.8, max_heat_kw: 200}
    commitment: {must_run: [0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 0, 0]}
  pump:
    heat_pump: {fuel: power, inlet: back, outlet: supply, outlet_temperature_c: 80, carnot_efficiency: 0.5,
                source_temperature_c: [8, 8, 7, 7, 6, 7, 8, 9, 10, 11, 11, 10], max_heat_kw: 200}
  charge: {pipe: {inlet: supply, outlet: tank}}
  draw: {pipe: {inlet: tank, outlet: supply, max_flow_t_per_h: 20}}
  feed: {source: {outlet: back, temperature_c: [50, 50, 51, 52, 50, 48, 48, 49, 50, 50, 51, 52]}}
  town:
    consumer: {inlet: supply, heat_kw: [400, 0, 380, 420, 0, 600, 650, 500, 450, 400, 0, 410], unserved_price_per_mwh: 500,
               return_temperature_c: [50, 50, 51, 52, 50, 48, 48, 49, 50, 50, 51, 52], loss_kw_per_k: 0.1}
reserves:
  fast: {commodity: power, direction: up, units: [engine, electric], price_per_mw_h: 10, may_switch: true,
         delivery_hours: 2, response_minutes: 15, block_hours: 4, smallest_bid_kw: 20}
  slow: {commodity: power, direction: both, units: [electric], min_offer_kw: [0, 0, 5, 5, 0, 0, 0, 8, 0, 0, 0, 0],
         price_per_mw_h: [5, 6, 7, 8, 9, 0, 0, 4, 5, 6, 7, 8]}
