"""The plainest plan of a linear plant takes one LP."""

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.reduction import Reduced
from heatplan.planner.highs import Program
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.problem import Problem
from heatplan.planner.repair.fuss import Fuss
from heatplan.planner.repair.plain import PlainSearch
from heatplan.plant.plant import Array


def plainest_linear(problem: Problem, values: Array, is_decided: Mask, added_cost: float, deadline: Deadline) -> Array:
    """The columns that the cost has decided stay as they are, which leaves little of the LP."""
    search = _LinearPlainSearch(Fuss(problem, values), added_cost, deadline)
    search.stop_idling()
    search.settle_ties(np.flatnonzero(is_decided))
    search.exchange_units()
    search.stop_idling()
    return search.best[: problem.model.size]


class _LinearPlainSearch(PlainSearch):
    def settle_ties(self, decided: Index) -> None:
        """The fuss has products of its own, each of a flow and a header's enthalpy."""
        model, products, values = self._model, self._model.products, self.best
        if model.box.width[products.factor].any():
            self.settle(values)
            return
        terms = [(products.result, 1), (products.scale, -model.box.lower[products.factor])]
        box = model.box.fixing(decided, values[decided]).fixing(model.integer, np.round(values[model.integer]))
        reduced = Reduced.of(model.with_rows(Rows.of(terms, 0, 0)), box)
        found = Program(reduced.box, reduced.cost, reduced.rows).solve(self._deadline).values
        if found is not None:
            self._offer(reduced.substitution.values(found))
