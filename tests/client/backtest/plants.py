"""Plants whose backtests can be worked out by hand. Each needs 1 MW of heat, so an hour costs the price of a MWh."""

WATER = {"fluid": "water", "pressure_bar": 6}
HEATER = {"inlet": "return", "outlet": "supply"}


def _plant(units, commodities, supply, **more):
    return {
        "currency": "EUR",
        "horizon": {"start": "2026-01-05T00:00", "time_zone": "Europe/Berlin", "step_minutes": 60, "periods": 24},
        "commodities": commodities,
        "nodes": {"return": WATER | {"temperature_c": 40}, "supply": WATER | supply},
        "units": {
            "feed": {"source": {"outlet": "return", "temperature_c": 40}},
            "town": {"consumer": {"inlet": "supply", "heat_kw": 1000, "return_temperature_c": 40}},
            **units,
        },
        **more,
    }


def two_boilers(**gas):
    """Oil costs 50, and gas 30 unless it is given."""
    boiler = HEATER | {"efficiency": 1, "outlet_temperature_c": 80, "max_heat_kw": 1000}
    units = {fuel: {"boiler": boiler | {"fuel": fuel}} for fuel in ("gas", "oil")}
    return _plant(units, {"gas": {"price_per_mwh": 30} | gas, "oil": {"price_per_mwh": 50}}, {"temperature_c": 80})


def late_starter():
    """Gas is free from 22:00 to 24:00, and else at 60 and more. Its boiler runs at full load for at least 4 hours."""
    data = two_boilers(price_per_mwh="price")
    data["series"] = {"price": {"daily": [60] * 4 + [65] * 18 + [0] * 2}}
    data["units"]["gas"]["boiler"]["min_heat_kw"] = 1000
    data["units"]["gas"]["commitment"] = {"start_cost": 10, "min_up_hours": 4}
    return data


def heat_pump():
    """Power costs 100, the source is at 10 °C, and the supply may be from 60 to 90 °C."""
    pump = HEATER | {"fuel": "power", "source_temperature_c": 10, "carnot_efficiency": 0.5, "max_heat_kw": 2000}
    units = {"pump": {"heat_pump": pump | {"max_outlet_temperature_c": 90}}}
    return _plant(units, {"power": {"price_per_mwh": 100}}, {"min_temperature_c": 60, "max_temperature_c": 90})


def with_tank(**storage):
    """The heat pump charges a tank, from which the town is supplied."""
    data = heat_pump()
    storage = {"capacity_t": 200, "initial_t": 100, "initial_temperature_c": 70} | storage
    data["nodes"]["tank"] = data["nodes"]["supply"] | {"storage": storage}
    data["units"]["pump"]["heat_pump"]["outlet"] = "tank"
    data["units"]["discharge"] = {"pipe": {"inlet": "tank", "outlet": "supply"}}
    return data


def with_buffer():
    """The heat pump feeds the supply, and the tank is charged from that."""
    data = with_tank()
    data["units"]["pump"]["heat_pump"]["outlet"] = "supply"
    data["units"]["charge"] = {"pipe": {"inlet": "supply", "outlet": "tank", "max_flow_t_per_h": 50}}
    return data


def demand_file(folder, data, hours, **exceptions_kw):
    """From the start of the horizon. An exception is given as h30=5000."""
    rows = [f"2026-01-{5 + h // 24:02} {h % 24:02}:00,{exceptions_kw.get(f'h{h}', 1000)}\n" for h in range(hours)]
    (folder / "demand.csv").write_text("time,kw\n" + "".join(rows))
    data.setdefault("series", {})["demand"] = {"file": "demand.csv", "column": "kw"}
    data["units"]["town"]["consumer"]["heat_kw"] = "demand"
    return data
