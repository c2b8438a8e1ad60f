"""A small sound case, and a larger one that sets every field."""

import json
from functools import cache
from pathlib import Path

import yaml

from heatplan.plant.validation.fields import is_map
from heatplan_client.case_file import CaseError, case_from_dict

EVERY_FIELD = Path(__file__).with_name("every_field.yaml")


def water(**fields):
    return {"fluid": "water", "pressure_bar": 6, **fields}


def sample_data():
    heater = {"fuel": "gas", "inlet": "cold", "outlet": "hot"}
    furnace = {"flame_temperature_c": 900, "ua_kw_per_k": 5, "flue": "smoke"}
    sides = {"hot_inlet": "smoke", "hot_outlet": "cooled", "cold_inlet": "cold", "cold_outlet": "tank"}
    return {
        "horizon": {"start": "2026-01-15T00:00", "time_zone": "Europe/Berlin", "step_minutes": 360, "periods": 4},
        "commodities": {
            "gas": {"price_per_mwh": 30, "lhv_mj_per_kg": 50, "composition": {"c": 0.75, "h": 0.25}},
            "power": {"price_per_mwh": "tariff"},
        },
        "nodes": {
            "cold": water(temperature_c=50),
            "hot": water(min_temperature_c=70, max_temperature_c=95),
            "tank": water(storage={"capacity_t": 10, "initial_t": 5, "initial_temperature_c": 70, "end": "free"}),
            "smoke": {"fluid": "flue_gas"},
            "cooled": {"fluid": "flue_gas"},
        },
        "units": {
            "feed": {"source": {"outlet": "cold", "temperature_c": 50}},
            "furnace": {"boiler": {**heater, **furnace}, "commitment": {"available": [1, 1, 0, 1]}},
            "peak": {"boiler": {**heater, "efficiency": 0.9, "min_heat_kw": 10, "max_heat_kw": 500}},
            "pump": {"heat_pump": {**heater, "fuel": "power", "source_temperature_c": -5, "carnot_efficiency": 0.5}},
            "engine": {"chp": {**heater, "power": "power", "efficiency": 0.85, "power_to_heat": 0.8}},
            "recovery": {"exchanger": {**sides, "ua_kw_per_k": 2}},
            "stack": {"sink": {"inlet": "cooled"}},
            "discharge": {"pipe": {"inlet": "tank", "outlet": "hot"}},
            "town": {"consumer": {"inlet": "hot", "heat_kw": "demand", "return_temperature_c": 50}},
        },
        "series": {"demand": [100, 200, 300, 250], "tariff": {"daily": [40, 90]}},
    }


def sample_case():
    return case_from_dict(sample_data())


@cache
def _every_field_json():
    return json.dumps(yaml.safe_load(EVERY_FIELD.read_text()))


def every_field_data():
    return json.loads(_every_field_json())


def faults_in(data):
    try:
        case_from_dict(data)
    except CaseError as error:
        return [(fault.path, fault.message) for fault in error.faults]
    return []


def fields_under(descriptor):
    """The descriptor of every field that a case file spells out."""
    for field in descriptor.fields:
        inner = field.message_type.fields_by_name["value"].message_type if is_map(field) else field.message_type
        if field.name == "written":
            continue
        if field.name not in ("per_period", "notes"):
            yield field
        if inner is not None and inner.name not in ("Timestamp", "Profile", "Numbers"):
            yield from fields_under(inner)


def changed(changes, data=None):
    """The sample's data, or other data, with values set by path. The value ... removes a field."""
    data = sample_data() if data is None else data
    for path, value in changes.items():
        *parents, last = path.split(".")
        holder = data
        for parent in parents:
            holder = holder.setdefault(parent, {})
        if value is ...:
            del holder[last]
        else:
            holder[last] = value
    return data
