"""A small plant with a field of each unit, to read a series into."""

from datetime import datetime, timedelta

from heatplan_client.case_file import case_from_dict

FIELDS = {
    "heat": "units.town.consumer.heat_kw",
    "flow": "units.feed.source.max_flow_t_per_h",
    "price": "commodities.gas.price_per_mwh",
    "co2": "commodities.gas.co2_kg_per_mwh",
    "co2 price": "co2_price_per_t",
    "air": "ambient_temperature_c",
    "weather": "series.demand.building_demand.outdoor_temperature_c",
    "available": "units.boiler.commitment.available",
}


def plant_data(source, used_as, start="2026-01-15T00:00", periods=3, step=60, zone="Europe/Berlin", currency="EUR"):
    data = {
        "currency": currency,
        "horizon": {"start": start, "time_zone": zone, "step_minutes": step, "periods": periods},
        "commodities": {"gas": {"price_per_mwh": 40}},
        "nodes": {
            "return": {"fluid": "water", "pressure_bar": 6, "temperature_c": 50},
            "supply": {"fluid": "water", "pressure_bar": 6, "temperature_c": 80},
        },
        "units": {
            "feed": {"source": {"outlet": "return", "temperature_c": 50}},
            "boiler": {
                "boiler": {"fuel": "gas", "inlet": "return", "outlet": "supply", "efficiency": 1, "max_heat_kw": 30000}
            },
            "town": {"consumer": {"inlet": "supply", "heat_kw": 300, "return_temperature_c": 50}},
        },
        "series": {"s": source, "demand": {"building_demand": {"outdoor_temperature_c": 0, "loss_kw_per_k": 10}}},
    }
    for name in filter(None, used_as.split(", ")):
        *steps, field = FIELDS[name].split(".")
        holder = data
        for each in steps:
            holder = holder.setdefault(each, {})
        holder[field] = "s"
    return data


def reading_into(folder):
    """A function that gives the values and the notes of a file's column."""

    def read(content, used_as="price", column="v", **settings):
        if content is not None:
            (folder / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        names = ("start", "periods", "step", "zone", "currency")
        plant = {name: settings.pop(name) for name in names if name in settings}
        data = plant_data({"file": "data", "column": column, **settings}, used_as, **plant)
        series = case_from_dict(data, folder).series["s"]
        return list(series.per_period.values), " ".join(series.notes)

    return read


def rows(*cells, header="v", minutes=60, start="2026-01-15 00:00", after=""):
    """A table with a stamp before each cell, at even steps of the wall clock."""
    first = datetime.fromisoformat(start)
    lines = [f"{first + timedelta(minutes=minutes * row):%F %H:%M}{after};{cell}" for row, cell in enumerate(cells)]
    return "\n".join([f"time;{header}", *lines])
