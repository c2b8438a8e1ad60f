"""Plans of random plants that state few limits keep the laws of thermodynamics, by CoolProp's own states."""

import numpy as np
import pytest
from pytest import approx

from heatplan.runtime.properties import coolprop
from heatplan_client import PlanStatus, case_from_dict
from tests.orchestrator.planning.random_plants import Draft, draw_plant
from tests.orchestrator.planning.test_random_plants import plan_briefly
from tests.simulator.plants import h

KELVIN = 273.15


class SteamDraft(Draft):
    def add_route(self):
        self.has_steam = True
        super().add_route()


def without_upper_limits(data):
    for fields in [fields for unit in data["units"].values() for fields in unit.values()]:
        for key in [key for key in fields if key.startswith("max_") and key.endswith("outlet_temperature_c")]:
            del fields[key]
    return data


def state(output, enthalpy_kj_per_kg, pressure_bar):
    return coolprop.PropsSI(output, "H", enthalpy_kj_per_kg * 1e3, "P", pressure_bar * 1e5, "IF97::Water")


def streams(data, plan, name, period):
    """For each stream of water that flows: its flow, and the enthalpy and pressure at its two ends."""
    (fields,) = (fields for kind, fields in data["units"][name].items() if kind != "commitment")
    for side in ("", "hot_", "cold_"):
        nodes = [data["nodes"].get(fields.get(side + end), {}) for end in ("inlet", "outlet")]
        flows = getattr(plan.units[name], side + "flow_t_per_h")
        if all(node.get("fluid") == "water" for node in nodes) and flows[period] > 1e-3:
            bars = [node["pressure_bar"] for node in nodes]
            entering = h(plan.nodes[fields[side + "inlet"]].temperature_c[period], bars[0])
            outlets_c = getattr(plan.units[name], side + "outlet_temperature_c")
            yield side, (flows[period], (entering, h(outlets_c[period], bars[1]) if outlets_c else entering), bars)


def check_exchanger(heat_kw, hot, cold):
    """All along it, the hot stream is the warmer one."""
    (hot_flow, hot_ends, hot_bars), (cold_flow, cold_ends, cold_bars) = hot, cold
    assert [-hot_flow * np.diff(hot_ends)[0], cold_flow * np.diff(cold_ends)[0]] == approx(
        [3.6 * heat_kw] * 2, abs=1e-3
    )
    for at_hot, at_cold in zip(np.linspace(*hot_ends, 25), np.linspace(*cold_ends[::-1], 25), strict=True):
        assert heat_kw < 0.01 or state("T", at_hot, max(hot_bars)) > state("T", at_cold, max(cold_bars)) - 0.05


@pytest.mark.parametrize(
    ("drafting", "seed"), [(Draft, seed) for seed in range(6)] + [(SteamDraft, seed) for seed in range(8)]
)
def test_a_plan_keeps_both_laws(client, drafting, seed):
    data = without_upper_limits(draw_plant(client, 100 + seed, drafting).data)
    plan = plan_briefly(client, case_from_dict(data))
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_VERIFIED"
    for name, unit in data["units"].items():
        run = plan.units[name]
        for period in range(len(plan.period_starts)):
            sides = dict(streams(data, plan, name, period))
            for _, (entering, _), (inlet_bar, outlet_bar) in sides.values():
                assert outlet_bar <= inlet_bar or state("D", entering, inlet_bar) > 500
            if len(sides) == 2:
                check_exchanger(run.heat_kw[period], sides["hot_"], sides["cold_"])
            elif run.on and sides:
                flow, ends, _ = sides[""]
                assert flow * np.diff(ends)[0] / 3.6 == approx(run.heat_kw[period], abs=1e-3)
            if "heat_pump" in unit and sides:
                source_c = np.broadcast_to(unit["heat_pump"]["source_temperature_c"], len(run.on))[period]
                carnot_share = 1 - (source_c + KELVIN) / (run.outlet_temperature_c[period] + KELVIN)
                assert run.fuel_kw[period] >= max(carnot_share, 0.1) * run.heat_kw[period] - 1e-6
            elif run.on:
                assert run.heat_kw[period] + sum(run.power_kw[period : period + 1]) <= run.fuel_kw[period] + 1e-6
