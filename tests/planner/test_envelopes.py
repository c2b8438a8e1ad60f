"""Every envelope contains its true surface, and is no looser than theory says."""

import math

import numpy as np
import pytest

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome
from heatplan.planner.model.builder import Builder
from heatplan.planner.model.rows import Rows
from heatplan.planner.model.table import Table
from heatplan.planner.relaxation.cone import log_mean_tangent, paterson_tangent
from heatplan.planner.relaxation.contract import contract
from heatplan.planner.relaxation.partition import Partition
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation

SCALE, FACTOR, PRODUCT, CURVE = 1, 2, 3, 4


def wavy(y):
    return np.sin(y / 7) * 20 + y


def model_of(scale_range, factor_range):
    builder = Builder(periods=1)
    scale, factor = builder.variable("scale", *scale_range), builder.variable("factor", *factor_range)
    builder.curve("curve", Table.sample(wavy, np.linspace(-60, 160, 111)), factor, scale)
    return builder.compile()


def allowed(model, partitions, scale, factor, column):
    """The least and the greatest value of a column that the relaxation allows at a point."""
    ends = []
    for sign in (1, -1):
        relaxation = Relaxation(model, propagate(model, model.box), Rows(), partitions)
        program, cost = relaxation.program, np.zeros(len(relaxation.cost))
        cost[column] = sign
        program.set_cost(cost)
        program.set_bounds(np.array([SCALE, FACTOR]), np.array([scale, factor]), np.array([scale, factor]))
        solution = program.solve_integer(relaxation.integer, Deadline(60), gap=0)
        assert solution.outcome is Outcome.OPTIMAL
        ends.append(solution.values[column])
    return ends


@pytest.mark.parametrize("seed", range(20))
def test_a_partitioned_envelope_contains_the_product_and_the_curve(seed):
    random = np.random.default_rng(seed)
    scale_range, factor_range = np.sort(random.uniform(0, 50, 2)), np.sort(random.uniform(-50, 150, 2))
    model = model_of(scale_range, factor_range)
    edges = np.sort([*factor_range, *random.uniform(*factor_range, seed % 4)])
    scale, factor = random.uniform(*scale_range), random.uniform(*factor_range)
    for column, true in ((PRODUCT, scale * factor), (CURVE, scale * wavy(factor))):
        least, most = allowed(model, [Partition.at(FACTOR, edges)], scale, factor, column)
        assert least - 1e-5 <= true <= most + 1e-5


@pytest.mark.parametrize("cells", [1, 2, 5])
def test_the_error_in_the_middle_of_a_cell_is_a_quarter_of_its_area(cells):
    middle, error = 60 + 20 / cells, 10 * 40 / cells / 4
    partition = Partition.at(FACTOR, np.linspace(60, 100, cells + 1))
    ends = allowed(model_of((2, 12), (60, 100)), [partition], 7, middle, PRODUCT)
    assert ends == pytest.approx([7 * middle - error, 7 * middle + error], abs=1e-4)


def test_a_cell_of_a_grid_narrows_the_scale_too():
    scales = {SCALE: (np.array([2.0, 7, 2, 7]), np.array([7.0, 12, 7, 12]))}
    grid = Partition(FACTOR, np.array([60.0, 60, 80, 80]), np.array([80.0, 80, 100, 100]), scales)
    ends = allowed(model_of((2, 12), (60, 100)), [grid], 9.5, 70, PRODUCT)
    assert ends == pytest.approx([665 - 25, 665 + 25], abs=1e-4)


def log_mean(first, second):
    return (first - second) / math.log(first / second)


@pytest.mark.parametrize(("ratio", "excess"), [(10, 0.008), (50, 0.055), (100, 0.093)])
def test_patersons_mean_is_too_high_by_the_known_amounts_and_lmtds_tangent_is_exact(ratio, excess):
    at = np.array(math.log(ratio))
    assert np.dot(paterson_tangent(at), (ratio, 1)) / log_mean(ratio, 1) - 1 == pytest.approx(excess, abs=6e-4)
    assert np.dot(log_mean_tangent(at), (ratio, 1)) == pytest.approx(log_mean(ratio, 1))


@pytest.mark.parametrize("tangent", [paterson_tangent, log_mean_tangent])
def test_no_tangent_is_below_lmtd(tangent):
    random = np.random.default_rng(0)
    first_weight, second_weight = tangent(np.append(random.uniform(-9, 9, 300), [0, 1e-5, -1e-4]))
    for first, second in np.exp(random.uniform(-3, 7, (300, 2))):
        assert (first_weight * first + second_weight * second >= log_mean(first, second) * (1 - 1e-9)).all()


@pytest.mark.parametrize("seed", range(10))
def test_propagation_and_contraction_keep_a_true_point(seed):
    """Random rows and products are laid around a known point, whose cost is the cutoff."""
    random, builder = np.random.default_rng(seed), Builder(periods=1)
    true = list(random.uniform(1, 9, 6))
    variables = [builder.variable("x", 0, 10) for _ in true]
    for scale, factor in ((0, 1), (2, 1), (3, 4), (0, 5)):
        variables.append(builder.product(variables[scale], variables[factor]))
        true.append(true[scale] * true[factor])
    for row in range(7):
        weights = random.normal(size=10) * (random.random(10) < 0.4)
        body = sum(weight * variable for weight, variable in zip(weights, variables, strict=True))
        (builder.equal if row < 4 else builder.at_most)(body, weights @ true)
    prices = random.normal(size=10)
    builder.pay(sum(price * variable for price, variable in zip(prices, variables, strict=True)))
    model, point = builder.compile(), np.array([1, *true])
    box = propagate(model, model.box)
    for _ in range(4):
        relaxation = Relaxation(model, box, Rows(), [])
        assert relaxation.solve_linear(Deadline(60)).bound <= prices @ true + 1e-6
        box = propagate(model, contract(relaxation, np.arange(1, 7), prices @ true, Deadline(60)))
        assert (box.lower <= point + 1e-7).all() and (point - 1e-7 <= box.upper).all()
    assert box.width[1:7].sum() < 0.9 * 60


def test_the_least_of_a_table_is_its_level_intercept():
    table, chance = Table.sample(wavy, np.linspace(-60, 160, 111)), np.random.default_rng(0)
    points = np.concatenate([table.x, chance.uniform(-70, 170, 100)])
    low, high = np.sort(np.hstack([chance.choice(points, (2, 2000)), [points, points]]), axis=0)
    assert table.least(low, high) == pytest.approx(table.intercept_below(0 * low, low, high), abs=1e-9)
