"""A works with every kind of state. Its parts share nothing but the power that they use and make."""

WATER = {"fluid": "water", "pressure_bar": 6}


def works_data(periods=8):
    boiler = {"fuel": "power", "inlet": "back", "outlet": "hot", "efficiency": 1, "outlet_temperature_c": 90}
    store = {"charge_inlet": "hot", "charge_outlet": "spent", "mass_t": 10, "heat_capacity_kj_per_kg_k": 2}
    store |= {"ua_kw_per_k": 50, "loss_kw_per_k": 0.01, "initial_temperature_c": 50, "end": "free"}
    store["melting"] = {"temperature_c": 60, "range_k": 2, "enthalpy_kj_per_kg": 100}
    turbine = {"inlet": "steam", "exhaust_pressure_bar": 1, "power": "export", "isentropic_efficiency": 0.8}
    reactor = {"mode": "batch", "duration_hours": 3, "max_size_t": 12, "inputs": {"ore": 1}, "cost_per_batch": 5}
    reactor |= {"outputs": {"slag": 0.25}, "free_outputs": {"metal": {}, "dust": {"min_fraction": 0.05}}}
    reactor |= {"utilities": {"power": {"fixed_kw": 40}}, "heat_releases": {"warm": {"fixed_kw": 30}}}
    return {
        "horizon": {"start": "2026-01-15T00:00", "time_zone": "Europe/Berlin", "step_minutes": 60, "periods": periods},
        "commodities": {
            "power": {"price_per_mwh": 100, "peak_price_per_kw": 0.5},
            "export": {"sell_price_per_mwh": 80},
        },
        "materials": {
            "ore": {"initial_t": 30, "price_per_t": 2, "max_purchase_t": 20},
            "slag": {},
            "metal": {},
            "dust": {},
        },
        "heat_levels": {"warm": {"temperature_c": 50, "cooling_price_per_mwh": 1}},
        "nodes": {
            "back": WATER | {"temperature_c": 50},
            "hot": WATER | {"temperature_c": 90},
            "spent": WATER | {"min_temperature_c": 20, "max_temperature_c": 90},
            "steam": {"fluid": "water", "pressure_bar": 20, "temperature_c": 350},
        },
        "units": {
            "feed": {"source": {"outlet": "back", "temperature_c": 50}},
            "boiler": {"boiler": boiler | {"max_heat_kw": 500}, "commitment": {"max_ramp_up_kw_per_h": 250}},
            "wax": {"store": store | {"max_charge_flow_t_per_h": 10}},
            "drain": {"sink": {"inlet": "spent"}},
            "raiser": {"source": {"outlet": "steam", "temperature_c": 350, "max_flow_t_per_h": 2}},
            "turbine": {"turbine": turbine | {"max_flow_t_per_h": 2}, "commitment": {"max_ramp_up_kw_per_h": 200}},
            "reactor": {"task": reactor},
        },
    }
