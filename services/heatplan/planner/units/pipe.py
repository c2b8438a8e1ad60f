"""Carries fluid one way."""

import math
from functools import cached_property

import numpy as np

from heatplan.planner.cooling.exposure import Line, enthalpy_at
from heatplan.planner.cooling.fits import Fit, Samples
from heatplan.planner.cooling.leads import Leads
from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import shared, table_of
from heatplan.planner.network.network import Network, Stream
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.plant.plant import Array, Unit

PUMPING = "pumping_kw"


def _loses_heat(unit: Unit) -> bool:
    return bool(unit.spec.HasField("insulation") or unit.spec.loss_kw_per_k)


def _surroundings_c(unit: Unit, reach: Reach) -> Array:
    return series(reach.properties.units[unit.name].profiles["surroundings_c"].values)


def outlets(unit: Unit, reach: Reach) -> Outlets:
    """The outlet lies between the inlet and the surroundings."""
    low, high = reach[unit.spec.inlet]
    if _loses_heat(unit):
        table, surroundings_c = reach.fluids[unit.spec.inlet].table, _surroundings_c(unit, reach)
        # An inlet that is fed only beyond its limits counts too: the loss itself may bring a recycle within them.
        is_reached, error_k = np.isfinite(low) | np.isfinite(high), table.error_at(table.inverse(surroundings_c))
        low = np.where(is_reached, np.minimum(low, enthalpy_at(table, surroundings_c - error_k)), low)
        high = np.where(is_reached, np.maximum(high, enthalpy_at(table, surroundings_c + error_k)), high)
    yield unit.spec.outlet, low, high


def formulate(unit: Unit, network: Network) -> None:
    """H = F h_inlet - loss, and the pump's power(F)."""
    builder, spec, flow = network.builder, unit.spec, network.flows(unit, unit.sides[0])
    may_earn = network.may_earn_by_using(spec.pump.commodity) if spec.HasField("pump") else None
    ((_, low, high),), ends = outlets(unit, network.reach), network.reach.fluids[spec.inlet].table.x
    loss = _Loss(unit, network) if _loses_heat(unit) else None
    for t in builder.each_period(Owner("unit", unit.name)):
        stream = network.take(unit.sides[0], flow[t])
        if loss:
            stream = stream.heated(-loss.of(stream))
            # Too small a flow would freeze, or a cold liquid boil.
            if low[t] < ends[0]:
                builder.at_most(ends[0] * flow[t], stream.enthalpy_kw)
            if high[t] > ends[-1]:
                builder.at_most(stream.enthalpy_kw, ends[-1] * flow[t])
        network.give(spec.outlet, stream)
        if may_earn is not None:
            _pump(unit, network, flow[t], may_earn[t])


class _Loss:
    """The simplest fit that is close at every flow allowed. If none is, the exact form, which a fit then tightens."""

    def __init__(self, unit: Unit, network: Network) -> None:
        self._network, self._inlet, reach = network, unit.spec.inlet, network.reach
        (ua_kw_per_k,) = set(reach.properties.units[unit.name].profiles["ua_kw_per_k"].values)
        table, surroundings_c = reach.fluids[self._inlet].table, _surroundings_c(unit, reach)
        self._line = Line(table, ua_kw_per_k, *reach[self._inlet], surroundings_c)
        self._samples = Samples(self._line)
        self._straight = Fit(self._samples, bends=False)

    @cached_property
    def _best(self) -> Fit:
        bent = Fit(self._samples, bends=True)
        return bent if bent.is_positive else self._straight

    @cached_property
    def _leads(self) -> Leads:
        return Leads(self._line)

    def of(self, stream: Stream) -> Expression:
        builder, flow = self._network.builder, stream.flow
        fit = self._straight if self._straight.is_close(flow.lb, flow.ub or math.inf) else self._best
        if fit.is_close(flow.lb, flow.ub or math.inf):
            loss_kw = self._fitted_kw(fit, flow, redundant=False)
        else:
            loss_kw = builder.as_variable("loss_kw", stream.enthalpy_kw - self._leaving_kw(flow))
            builder.equal(loss_kw, self._fitted_kw(fit, flow, redundant=True), Role.TIGHTENING)
        builder.output("loss_kw", loss_kw)
        return loss_kw

    def _fitted_kw(self, fit: Fit, flow: Variable, redundant: bool) -> Expression:
        builder, inlet = self._network.builder, self._network.state(self._inlet).enthalpy

        def term(name: str, of_flow: Table, of_inlet: Table, at_surroundings: Array) -> Expression:
            curve = builder.curve(f"{name}_curve", of_flow, flow, redundant=redundant)
            scale = builder.as_variable(name, curve, 0, of_flow.y.max() + of_flow.error.max())
            weighted = builder.curve(f"loss_by_{name}", of_inlet, inlet, scale, redundant)
            return weighted - series(at_surroundings)[builder.period] * scale

        loss_kw = term("conductance_kw_per_k", fit.conductance, self._line.table, self._line.surroundings_c)
        return loss_kw + term("bend_weight", *fit.bend) if fit.bend else loss_kw

    def _leaving_kw(self, flow: Variable) -> Expression:
        builder, inlet = self._network.builder, self._network.state(self._inlet).enthalpy
        leads, enthalpies = self._leads.tables(int(builder.period))
        kept = builder.as_variable("kept_share", builder.curve("kept", self._leads.kept, flow), 0, 1)
        lead = builder.as_variable("outlet_lead", builder.curve("lead", leads, inlet, kept), leads.y[0], leads.y[-1])
        return builder.curve("outlet_enthalpy_kw", enthalpies, lead, flow)


def _pump(unit: Unit, network: Network, flow: Variable, may_earn: bool) -> None:
    builder = network.builder
    table = shared(network, (unit.name, PUMPING), lambda: table_of(network.properties.units[unit.name].curves[PUMPING]))
    builder.at_most(flow, table.x[-1])
    power = builder.variable(PUMPING, 0, table.y[-1])
    if may_earn:
        builder.equal(power, builder.curve(PUMPING, table, flow))
    else:
        builder.convex_curve(power, table, builder.one, flow)
    builder.output(PUMPING, power)
    network.uses_kw[unit.spec.pump.commodity, builder.period].append(power)
