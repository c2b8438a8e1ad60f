name: Käserei
horizon: {start: "2026-01-15T06:00", time_zone: Europe/Berlin, step_minutes: 60, periods: 4}
commodities:
  gas: {price_per_mwh: 40}
  power: {price_per_mwh: 100}
materials:
  milk: {initial_t: 20}
  cheese: {due_t: [0, 0, 0, 2]}
equipment:
  crew:
heat_levels:
  warm: {temperature_c: 60, supply_kw: 500, cooling_price_per_mwh: 0}
series:
  outdoor: [-10, -5, 0, 5]
macros:
  step:
    ports: [feed, product, heat]
    parameters:
      hours: 1
      needs:
      power: {fixed_kw: 10}
    units:
      run:
        task:
          mode: batch
          duration_hours: $hours
          max_size_t: 2
          inputs: {feed: 1}
          outputs: {product: 1}
          heat_uses: {heat: {kwh_per_t: 40}}
          utilities: {power: $power}
          equipment: $needs
  line:
    ports: [raw, done]
    parameters: {hours: 2}
    materials:
      curd: {capacity_t: 0}
    equipment:
      vat: {}
    units:
      curdle:
        macro:
          use: step
          ports: {feed: raw, product: curd, heat: warm}
          parameters: {hours: $hours, needs: [vat, crew]}
      press:
        macro:
          use: step
          ports: {feed: curd, product: done, heat: warm}
          parameters: {needs: vat}
  houses:
    ports: supply
    parameters: [loss_kw_per_k]
    series:
      demand: {building_demand: {outdoor_temperature_c: outdoor, loss_kw_per_k: $loss_kw_per_k}}
    nodes:
      return: {fluid: water, pressure_bar: 6, temperature_c: 50}
    units:
      load: {consumer: {inlet: supply, outlet: return, heat_kw: demand, return_temperature_c: 50}}
nodes:
  main: {fluid: water, pressure_bar: 6, temperature_c: 80}
units:
  boiler: {boiler: {fuel: gas, inlet: Süd/return, outlet: main, efficiency: 0.9, max_heat_kw: 900}}
  Süd:
    macro:
      use: houses
      ports: {supply: main}
      parameters: {loss_kw_per_k: 12.5}
  dairy:
    macro:
      use: line
      ports: {raw: milk, done: cheese}
