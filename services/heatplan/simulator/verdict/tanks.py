"""The heat that a tank holds, takes and gives, counted above its return."""

import math

import numpy as np

from heatplan.plant.holding import tank_holding
from heatplan.plant.layers import return_c
from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Stock
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.verdict.checks import (
    EMPTY_T,
    HEAT_SLACK_KW,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    Inspector,
)
from heatplan.simulator.verdict.together import inspect
from heatplan.v1 import plan_pb2


def record_tank(plan: plan_pb2.Plan, model: Model, name: str, run: Run, inspector: Inspector) -> None:
    """content = M (h - h_cold), charge = sum F_in (h_in - h_cold), and discharge = sum F_out (h - h_return)"""
    node, record, plant = model.nodes[name], plan.nodes[name], model.plant
    most_in_kw, most_out_kw = (
        by_period(plant.values(node.storage, field, math.inf)) for field in ("max_charge_kw", "max_discharge_kw")
    )
    returns_c = return_c(plant, name).tolist()
    # The ledger counts a gas from where its enthalpy is zero.
    bases = {each_c: 0.0 if node.is_gas else node.initial.state.fluid.enthalpy(each_c) for each_c in set(returns_c)}
    colds = backs = np.array([bases[each_c] for each_c in returns_c])
    if node.cold_layer:
        colds = run.values(lambda sheet: _cold(sheet.stocks[name]).enthalpy_kj_per_kg)
        backs = run.values(lambda sheet: sheet.contents[node.storage.return_node].state.enthalpy_kj_per_kg)
        colds_c = run.values(lambda sheet: _cold(sheet.stocks[name]).temperature_c)
        record.cold_temperature_c.extend(colds_c.round(10).tolist())
    masses_t = run.values(lambda sheet: sheet.stocks[name].mass_t)
    enthalpies = run.values(lambda sheet: sheet.stocks[name].state.enthalpy_kj_per_kg)
    entering_mj_per_h = run.values(lambda sheet: sum(each.enthalpy_mj_per_h for each in sheet.streams_into(name)))
    charges_kw = (
        entering_mj_per_h - run.values(lambda sheet: sheet.contents[name].inflow_t_per_h) * colds
    ) / MJ_PER_KWH
    discharges_kw = run.values(lambda sheet: sheet.outflows_t_per_h[name]) * (enthalpies - backs) / MJ_PER_KWH
    charge_kw, discharge_kw = by_period(charges_kw), by_period(discharges_kw)

    def check(period: int, stock: Stock, inspector: Inspector) -> None:
        if stock.cold and stock.mass_t > EMPTY_T:
            hot_c, cold_c = stock.state.temperature_c, stock.cold.temperature_c
            if hot_c < cold_c - TEMPERATURE_TOLERANCE_K:
                inspector.report(period, "temperature_c", hot_c, cold_c, "that of its cold layer")
        inspector.within(period, "charge_kw", charge_kw[period], -math.inf, most_in_kw[period], HEAT_SLACK_KW)
        inspector.within(period, "discharge_kw", discharge_kw[period], -math.inf, most_out_kw[period], HEAT_SLACK_KW)

    for each in run.sheets:
        inspect(check, each.period, each.stocks[name], inspector=inspector)
    record.mass_t.extend(masses_t.tolist())
    record.loss_kw.extend(run.values(lambda sheet: evaluate(node.loss_kw, sheet.period, sheet.contents[name])).tolist())
    record.content_kwh.extend((masses_t * (enthalpies - colds) / MJ_PER_KWH).tolist())
    record.fill_fraction.extend((masses_t / node.storage.capacity_t).tolist())
    record.charge_kw.extend(charge_kw)
    record.discharge_kw.extend(discharge_kw)
    if tank_holding(plant, name).must_keep_its_heat:
        gain_kwh = node.heat_of_layers_kwh(run[-1].stocks[name]) - node.heat_of_layers_kwh(node.initial)
        passed_kwh = plant.step_hours * float(np.abs(discharges_kw).sum())
        slack_kwh = HEAT_SLACK_KW + RELATIVE_TOLERANCE * passed_kwh
        reason = "both layers together must end with the heat that they began with"
        inspector.within(plant.periods - 1, "gained_heat_kwh", gain_kwh, 0.0, math.inf, slack_kwh, reason)
    given_mwh = plant.step_hours * float(np.maximum(discharges_kw, 0.0).sum()) / 1e3
    plan.totals.throughput_cost += node.storage.throughput_cost_per_mwh * given_mwh


def _cold(stock: Stock) -> State:
    assert stock.cold
    return stock.cold
