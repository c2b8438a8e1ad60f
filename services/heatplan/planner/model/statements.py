"""All that a builder has been told, and the model that it makes."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from heatplan.planner.model.model import Box, Demand, FactorHint, Model, Owner
from heatplan.planner.model.periods.clock import Clock
from heatplan.planner.model.periods.linear import Linear
from heatplan.planner.model.periods.records import Records
from heatplan.planner.model.periods.variable import Repeated
from heatplan.planner.model.rows import Index
from heatplan.planner.model.table import Table
from heatplan.planner.model.terms import Cones, Curves, Products, Switches, Transfers, TransferSides

_SIDE = "rrrfrfff"


class Statements:
    """The records of a kind of term have the fields of that term."""

    def __init__(self, clock: Clock, whole: Owner) -> None:
        def records() -> Records:
            return Records(clock)

        self._clock, self._columns = clock, records()
        self._ends: list[list[Any]] = []
        self._variables: list[Repeated] = []  # kept alive, since the builder knows them by their id
        self._labels: dict[tuple[Owner, str], int] = {}
        self.one = self.variable(whole, "one", [1.0, 1.0], False)
        self.rows, self.costs = Linear(clock, self.one), Linear(clock, self.one)  # a row: is it an equation, its role
        self.outputs: dict[tuple[Owner, str], Linear] = defaultdict(lambda: Linear(clock, self.one))
        self.demands: dict[Owner, Records] = defaultdict(records)
        self.products, self.needed = records(), records()  # the results of those that are not redundant
        self.switches, self.cones, self.kinks, self.squares, self._hinted = (records() for _ in range(5))
        self.curves: dict[tuple[Table, bool], Records] = defaultdict(records)
        self.transfers: dict[tuple[Table, Table, int], Records] = defaultdict(records)
        self._hints: list[FactorHint] = []

    def variable(self, owner: Owner, quantity: str, ends: list[Any], is_binary: bool) -> Repeated:
        record = self._columns.add(self._labels.setdefault((owner, quantity), len(self._labels)), is_binary)
        self._ends.append(ends)
        self._variables.append(Repeated(self._clock, quantity, record, ends))
        return self._variables[-1]

    def hint(self, factor: Repeated, hint: FactorHint) -> None:
        self._hinted.add(factor, len(self._hints), hint.kelvin_per_unit)
        self._hints.append(hint)

    def model(self) -> Model:
        columns = self._columns
        columns.fields = [(*fields, *ends) for fields, ends in zip(columns.fields, self._ends, strict=True)]
        label, integer, lower, upper = columns.arrays("ibff")
        box = Box(np.where(integer, np.maximum(lower, 0), lower), np.where(integer, np.minimum(upper, 1), upper))
        rows, (is_equation, roles), costs = self.rows.rows(columns), self.rows.arrays("bi"), self.costs.rows(columns)
        rows.lower[~is_equation] = -np.inf
        scale, factor, result = self.products.arrays("rrr", columns)
        kinks = defaultdict(set)
        for column, at in zip(*(each.tolist() for each in self.kinks.arrays("rf", columns)), strict=True):
            kinks[column].add(at)
        hinted = zip(*(each.tolist() for each in self._hinted.arrays("rif", columns)), strict=True)
        owners, quantities = (np.fromiter(each, object)[label].tolist() for each in zip(*self._labels, strict=True))
        return Model(
            box=box,
            stated_box=box,
            cost=np.bincount(costs.column, costs.value, len(label)).astype(float),
            integer=integer,
            period=columns.periods,
            owners=owners,
            quantities=quantities,
            rows=rows,
            roles=roles,
            products=Products(scale, factor, result, ~np.isin(result, self.needed.arrays("r", columns)[0])),
            curves=[Curves(*key, *each.arrays("rrrrb", columns)) for key, each in self.curves.items()],
            switches=Switches(*self.switches.arrays("rr", columns)),
            cones=Cones(*self.cones.arrays("rrrf", columns)),
            transfers=self._transfers(),
            outputs={key: each.rows(columns) for key, each in self.outputs.items()},
            hints={column: replace(self._hints[place], kelvin_per_unit=slope) for column, place, slope in hinted},
            kinks=dict(kinks),
            ceilings=np.full(len(label), np.inf),
            demands={owner: Demand(each.periods, *each.arrays("r", self.rows)) for owner, each in self.demands.items()},
        )

    def _transfers(self) -> list[Transfers]:
        heats, flows, squares = (each.tolist() for each in self.squares.arrays("rrr", self._columns))
        square_of, transfers = dict(zip(zip(heats, flows, strict=True), squares, strict=True)), []
        for key, records in self.transfers.items():
            arrays = records.arrays(_SIDE + _SIDE + "rrffb", self._columns)
            hot, cold = TransferSides(*arrays[: len(_SIDE)]), TransferSides(*arrays[len(_SIDE) : 2 * len(_SIDE)])
            heat, on, ua_kw_per_k, approach_k, redundant = arrays[2 * len(_SIDE) :]
            pairs = zip(heat.tolist(), cold.flow.tolist(), strict=True)
            square: Index = np.array([square_of.get(pair, 0) for pair in pairs], dtype=np.intp)
            transfers.append(Transfers(*key, hot, cold, heat, on, ua_kw_per_k, approach_k, redundant, square))
        return transfers
