"""The heat that a tank holds, takes and gives, counted above its return."""

import math
from collections.abc import Sequence

from heatplan.plant.holding import tank_holding
from heatplan.plant.layers import return_c
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.fluids.base import MJ_PER_KWH
from heatplan.simulator.verdict.checks import (
    EMPTY_T,
    HEAT_SLACK_KW,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    Inspector,
)
from heatplan.v1 import plan_pb2


def record_tank(
    plan: plan_pb2.Plan, model: Model, name: str, flowsheets: Sequence[Flowsheet], inspector: Inspector
) -> None:
    """content = M (h - h_cold), charge = sum F_in (h_in - h_cold), and discharge = sum F_out (h - h_return)"""
    node, record, plant = model.nodes[name], plan.nodes[name], model.plant
    most_in_kw = plant.values(node.storage, "max_charge_kw", math.inf).tolist()
    most_out_kw = plant.values(node.storage, "max_discharge_kw", math.inf).tolist()
    returns_c = return_c(plant, name).tolist()
    # The ledger counts a gas from where its enthalpy is zero.
    bases = {each_c: 0.0 if node.is_gas else node.initial.state.fluid.enthalpy(each_c) for each_c in set(returns_c)}
    for flowsheet in flowsheets:
        period, stock, content = flowsheet.period, flowsheet.stocks[name], flowsheet.contents[name]
        cold = back = bases[returns_c[period]]
        if stock.cold:
            cold, back_state = stock.cold.enthalpy_kj_per_kg, flowsheet.contents[node.storage.return_node].state
            back = back_state.enthalpy_kj_per_kg
            record.cold_temperature_c.append(round(stock.cold.temperature_c, 10))
            if (
                stock.mass_t > EMPTY_T
                and stock.state.temperature_c < stock.cold.temperature_c - TEMPERATURE_TOLERANCE_K
            ):
                temperatures_c = stock.state.temperature_c, stock.cold.temperature_c
                inspector.report(period, "temperature_c", *temperatures_c, "that of its cold layer")
        entering_mj_per_h = sum(stream.enthalpy_mj_per_h for stream in flowsheet.streams_into(name))
        charge_kw = (entering_mj_per_h - content.inflow_t_per_h * cold) / MJ_PER_KWH
        discharge_kw = flowsheet.outflows_t_per_h[name] * (stock.state.enthalpy_kj_per_kg - back) / MJ_PER_KWH
        inspector.within(period, "charge_kw", charge_kw, -math.inf, most_in_kw[period], HEAT_SLACK_KW)
        inspector.within(period, "discharge_kw", discharge_kw, -math.inf, most_out_kw[period], HEAT_SLACK_KW)
        record.mass_t.append(stock.mass_t)
        record.loss_kw.append(node.loss_kw(period, content))
        record.content_kwh.append(stock.mass_t * (stock.state.enthalpy_kj_per_kg - cold) / MJ_PER_KWH)
        record.fill_fraction.append(stock.mass_t / node.storage.capacity_t)
        record.charge_kw.append(charge_kw)
        record.discharge_kw.append(discharge_kw)
    if tank_holding(plant, name).must_keep_its_heat:
        gain_kwh = node.heat_of_layers_kwh(stock) - node.heat_of_layers_kwh(node.initial)
        passed_kwh = plant.step_hours * sum(map(abs, record.discharge_kw))
        slack_kwh = HEAT_SLACK_KW + RELATIVE_TOLERANCE * passed_kwh
        reason = "both layers together must end with the heat that they began with"
        inspector.within(period, "gained_heat_kwh", gain_kwh, 0.0, math.inf, slack_kwh, reason)
    given_mwh = plant.step_hours * sum(max(each_kw, 0.0) for each_kw in record.discharge_kw) / 1e3
    plan.totals.throughput_cost += node.storage.throughput_cost_per_mwh * given_mwh
