"""Keeps a relaxation from parting a tank's content into a hotter and a colder stream.

Envelopes let an outflow be colder than the stock that it leaves, which then gets hotter for nothing. But mixing can
only lower the spread of enthalpies, and what an inflow adds to that spread has its price in the unit that heats it.
"""

import numpy as np

from heatplan.planner.model.builder import Expression, Variable, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import shared
from heatplan.planner.network.network import Junction, Network, State, Stream

LEAST_RANGE = 5.0  # kWh/t; a thinner range hides too little to be worth the rows
SQUARE_KNOTS = 48


class SecondLaw:
    """With spread(F, h) = F (h - c)^2 / span, about the middle c of the tank's range:

    spread(stock) / dt + sum spread(outflow) + 2 loss (h - c) / span
        <= kept spread(last stock) / dt + sum spread(inflow)
    """

    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name, fluid = network, name, network.reach.fluids[name]
        low, high = (float(end) for end in (network.reach[name][0].min(), network.reach[name][1].max()))
        self._middle, self._span = (low + high) / 2, high - low
        self._ambient_c = network.plant.values(network.plant.case, "ambient_temperature_c")
        self._initial = float(fluid.table.inverse(network.plant.nodes[name].storage.initial_temperature_c))
        is_plain = not (network.static or fluid.is_mixed or fluid.spans_boiling(low, high))
        self._is_wanted = is_plain and self._span > LEAST_RANGE and not network.builder.is_elastic and self._gains()

    def _gains(self) -> bool:
        """Where hot water costs no more than warm, the rows gain nothing. They need the range of every inflow."""
        is_known, has_price = True, False
        for t in self._network.builder.each_period(Owner("node", self._name)):
            junction = self._network.junctions[self._name][t]
            is_known &= all(np.isfinite(end) for ends in junction.ranges for end in ends)
            has_price |= any(map(self._has_price, junction.inflows))
        return is_known and has_price

    def _has_price(self, stream: Stream) -> bool:
        """Whether it is heated from a fixed inlet, by a unit whose curve or transfer says what a greater rise costs."""
        is_from_fixed = stream.state is not None and is_fixed(stream.state.enthalpy)
        return is_from_fixed and self._network.builder.limits_square(stream.gain_kw, stream.flow)

    def note(self, stock: Stream, state: State) -> None:
        if self._is_wanted:
            self._network.remember("spread", self._of_portion(stock.flow, state.enthalpy))

    def bound(self, junction: Junction, before: tuple[Stream, float], loss_kw: Expression) -> None:
        """`before` is the last stock, and the share of it for each hour that is kept."""
        if not self._is_wanted:
            return
        network, builder, enthalpy = self._network, self._network.builder, junction.state.enthalpy
        (last, kept_per_h), now = before, network.remembered("spread")
        brought = kept_per_h * network.recall("spread", last.flow * self._square(self._initial))
        brought += sum(map(self._most_of, junction.inflows, junction.ranges))
        left = now / network.plant.step_hours + sum(self._of_portion(each.flow, enthalpy) for each in junction.outflows)
        builder.at_most(left + self._least_lost(loss_kw, enthalpy), brought, Role.TIGHTENING)

    def _square(self, enthalpy: Expression) -> Expression:
        return (enthalpy - self._middle) ** 2 / self._span

    def _of_portion(self, amount: Variable, enthalpy: Variable) -> Expression:
        if is_fixed(enthalpy):
            return self._square(enthalpy.lb) * amount
        reach = 2 ** np.ceil(
            np.log2(max(self._middle - enthalpy.lb, enthalpy.ub - self._middle, self._span / 2) / self._span)
        )

        def table() -> Table:
            return Table.sample(self._square, self._middle + reach * self._span * np.linspace(-1, 1, SQUARE_KNOTS))

        squares = shared(self._network, ("spread", self._name, reach), table)
        return self._network.builder.curve("spread", squares, enthalpy, amount, redundant=True)

    def _most_of(self, stream: Stream, ends: tuple[float, float]) -> Expression:
        """Under the chord over its range. From a fixed inlet, F (h_inlet + Q / F - c)^2 needs only Q^2 / F."""
        builder, inlet, (low, high) = self._network.builder, stream.state, ends
        if inlet and stream.gain_kw is None:
            return self._of_portion(stream.flow, inlet.enthalpy)
        chord = (low + high - 2 * self._middle) * stream.enthalpy_kw + (self._middle**2 - low * high) * stream.flow
        if not (inlet and low < high and self._has_price(stream)):
            return chord / self._span
        gain_kw: Expression = stream.gain_kw
        square, above = builder.square(gain_kw, stream.flow), inlet.enthalpy.lb - self._middle
        spread = above**2 * stream.flow + 2 * above * gain_kw + square
        builder.at_most(spread / self._span, chord / self._span, Role.TIGHTENING)
        for table, result in builder.convex_curves_of(stream.flow, gain_kw):
            constant, slope, bend = table.parabola_below
            builder.at_most(constant * stream.flow + slope * gain_kw + bend * square, result, Role.TIGHTENING)
        return spread / self._span

    def _least_lost(self, loss_kw: Expression, enthalpy: Variable) -> Expression:
        """A loss L takes L (h_mixed + h - 2 c), and h_mixed - h has the sign of L."""
        if isinstance(loss_kw, int):
            return 0
        builder, plant = self._network.builder, self._network.plant
        coldest_c = self._network.reach.fluids[self._name].lowest_temperature_c(enthalpy.lb)
        least_kw = plant.nodes[self._name].storage.loss_kw_per_k * np.minimum(
            coldest_c - self._ambient_c[builder.period], 0
        )
        raised_kw = builder.variable("raised_loss_kw")
        builder.equal(raised_kw, loss_kw - least_kw, Role.TIGHTENING)
        by_enthalpy = builder.product(raised_kw, enthalpy, redundant=True) + least_kw * enthalpy
        return 2 * (by_enthalpy - self._middle * loss_kw) / self._span
