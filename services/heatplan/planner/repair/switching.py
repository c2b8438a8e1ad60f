"""A local search over on/off states. A warm LP judges a move in milliseconds, where a MILP would take seconds.

The LP is the relaxation, with the factors that carry a state from period to period, such as a tank's temperature,
kept near a true point. Those hide most of the cost, so what is left ranks the states much as the exact model does.
"""

import math
from collections import Counter

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.part import last_periods
from heatplan.planner.model.rows import Index, Mask, Rows, no_index
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.moves import least_runs, logic_of, moves, sequences_of
from heatplan.planner.repair.rounding import only_permits, round_by_diving
from heatplan.plant.plant import Array

STIFF_SHARE = 0.7  # of the time left: their moves are lost unless the others get rounded
SUPPLE = 0.015  # of the turnover: a sequence that saves less when it is relaxed can follow the others
WORTHWHILE = 5e-5  # of the turnover


def switched(model: Model, values: Array, radius: float, seed: int, deadline: Deadline) -> Array | None:
    """A relaxed point with whole binaries. `radius` is a share of the range of each factor that carries a state."""
    relaxation = Relaxation(model, _near(model, values, radius), Rows(), [])
    relaxation.add_cuts(values)
    binaries = np.flatnonzero(model.integer)
    relaxation.program.set_bounds(binaries, np.round(values[binaries]), np.round(values[binaries]))
    if (start := relaxation.solve_linear(deadline, rounds=1).values) is None:
        return None
    search = _Search(relaxation, start, np.random.default_rng(seed), deadline)
    search.run()
    return search.values


def _near(model: Model, values: Array, radius: float) -> Box:
    rows, products = model.rows, model.products
    is_carried: Mask = np.zeros(model.size, dtype=bool)
    is_carried[rows.column[model.period[rows.column] < last_periods(model, rows)[rows.row]]] = True
    is_carried[products.factor[is_carried[products.result] & ~model.lone_products]] = True
    factors = np.array([factor for factor in model.factors if is_carried[factor]], dtype=np.intp)
    box, at, reach = model.box.copy(), model.box.clip(values)[factors], radius * model.box.width[factors]
    box.lower[factors], box.upper[factors] = at - reach, at + reach
    return box.meeting(model.box)


class _Search:
    def __init__(self, relaxation: Relaxation, start: Array, random: np.random.Generator, deadline: Deadline) -> None:
        self._model, self._program = relaxation.model, relaxation.program
        self._random, self._deadline = random, deadline
        self.values, self._basis, self._turnover = start, self._program.basis(), self._model.turnover(start)
        self._sequences, logic = sequences_of(self._model), logic_of(self._model)
        self._least = [least_runs(logic, columns) for columns in self._sequences]
        self._hint = np.round(start)
        self._tried: set[bytes] = set()

    @property
    def _cost(self) -> float:
        return float(self._model.cost @ self.values)

    def run(self) -> None:
        """The stiff sequences move first, with the supple ones relaxed. Those are then rounded, and move in turn."""
        start, savings = self.values, [self._saving(columns) for columns in self._sequences]
        order = np.argsort(savings)[::-1].tolist()
        stiff = [each for each in order if savings[each] > SUPPLE * self._turnover] or order[:1]
        supple = [each for each in order if each not in stiff]
        relaxed = np.concatenate([no_index(), *(self._sequences[each] for each in supple)])
        self._program.set_bounds(relaxed, np.zeros(len(relaxed)), np.ones(len(relaxed)))
        self._take(math.inf)
        self._descend(stiff, self._deadline.share(STIFF_SHARE))
        self._program.set_options(objective_bound=math.inf)
        self._take(math.inf)
        rounded = round_by_diving(self._program, relaxed, self.values, self._deadline, only_permits(self._model))
        self.values = start if rounded is None else rounded
        self._hold(np.flatnonzero(self._model.integer))
        self._basis = self._program.basis()
        # The states as they were may well beat the rounded ones.
        self._try(relaxed, np.round(start[relaxed]), self._cost)
        self._descend(supple, self._deadline)

    def _saving(self, columns: Index) -> float:
        """With that sequence alone relaxed. Its states there become the hint."""
        self._program.set_bounds(columns, np.zeros(len(columns)), np.ones(len(columns)))
        self._program.set_options(objective_bound=math.inf)
        solution = self._program.solve(self._deadline, basis=self._basis)
        self._hold(columns)
        if solution.values is not None:
            self._hint[columns] = solution.values[columns] > 0.5
        return self._cost - solution.bound

    def _hold(self, columns: Index) -> None:
        self._program.set_bounds(columns, np.round(self.values[columns]), np.round(self.values[columns]))

    def _take(self, cutoff: float) -> bool:
        """Solves from the best basis. The dual simplex gives up as soon as it passes the cutoff."""
        self._program.set_options(objective_bound=cutoff)
        solved = self._program.solve(self._deadline, basis=self._basis).values
        if solved is None or self._model.cost @ solved >= cutoff:
            return False
        self.values, self._basis = solved, self._program.basis()
        return True

    def _try(self, columns: Index, states: Array, cutoff: float) -> bool:
        moved = np.round(self.values)
        self._tried.add((moved[self._model.integer] > 0).tobytes())
        moved[columns] = states
        if (key := (moved[self._model.integer] > 0).tobytes()) in self._tried:
            return False
        self._tried.add(key)
        self._program.set_bounds(columns, states, states)
        is_taken = self._take(cutoff)
        self._hold(columns)
        return is_taken

    def _moves(self, chosen: list[int]) -> list[tuple[Index, Array]]:
        """Each as the columns that it changes, and their new states."""
        found = []
        for each in chosen:
            columns = self._sequences[each]
            states = np.round(self.values[columns])
            for moved in moves(states, self._hint[columns], self._least[each], self._random):
                found.append((columns[moved != states], moved[moved != states]))
        return found

    def _descend(self, chosen: list[int], deadline: Deadline) -> None:
        """Takes the first move that gains, until none does. Those that have failed before wait their turn."""
        failures: Counter[bytes] = Counter()
        while not deadline.has_passed:
            for columns, states in sorted(self._moves(chosen), key=lambda move: failures[move[0].tobytes()]):
                failures[columns.tobytes()] += 1
                if deadline.has_passed or self._try(columns, states, self._cost - WORTHWHILE * self._turnover):
                    break
            else:
                return
