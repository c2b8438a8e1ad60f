"""After the example plant of Kondili, Pantelides and Sargent's state-task network."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.orchestrator.planning.cases import make_case, optimum

HOURS, PRICE_PER_T = 8, 10
REACTORS = {"large_reactor": 80, "small_reactor": 50}
# Hours, inputs, outputs, and the greatest batch in each unit. The still gives both outputs at its end.
RECIPES = {
    "heating": (1, {"a": 1}, {"hot_a": 1}, {"heater": 100}),
    "first": (2, {"b": 0.5, "c": 0.5}, {"bc": 1}, REACTORS),
    "second": (2, {"hot_a": 0.4, "bc": 0.6}, {"ab": 0.6, "product_1": 0.4}, REACTORS),
    "third": (1, {"c": 0.2, "ab": 0.8}, {"impure": 1}, REACTORS),
    "separation": (2, {"impure": 1}, {"ab": 0.1, "product_2": 0.9}, {"still": 200}),
}
CAPACITIES_T = {"hot_a": 100, "ab": 200, "bc": 150, "impure": 100}
PRODUCTS = ("product_1", "product_2")


def greatest_revenue():
    """A model in their form: a binary and a size for each task, unit and hour, and stocks at the hours' ends."""
    batches = [
        (hours, inputs, outputs, unit, most_t, start)
        for hours, inputs, outputs, units in RECIPES.values()
        for unit, most_t in units.items()
        for start in range(HOURS - hours + 1)
    ]
    count, none = len(batches), np.zeros(len(batches))

    def stock(material, at):
        made = [
            gives.get(material, 0) * (start + hours <= at) - takes.get(material, 0) * (start <= at)
            for hours, takes, gives, _, _, start in batches
        ]
        return np.append(none, made)

    rows = [LinearConstraint(np.hstack([-np.diag([batch[4] for batch in batches]), np.eye(count)]), ub=0)]
    for at in range(HOURS + 1):
        rows += [LinearConstraint(stock(name, at), 0, most_t) for name, most_t in CAPACITIES_T.items()]
        for name in {batch[3] for batch in batches}:
            busy = [unit == name and start <= at < start + hours for hours, _, _, unit, _, start in batches]
            rows.append(LinearConstraint(np.append(busy, none), ub=1))
    cost = -PRICE_PER_T * sum(stock(name, HOURS) for name in PRODUCTS)
    bounds = Bounds(0, np.append(none + 1, none + np.inf))
    return -milp(cost, constraints=rows, integrality=np.append(none + 1, none), bounds=bounds).fun


def test_the_schedule_earns_as_much_as_a_milp_of_the_same_network(client):
    tasks = {
        f"{name}_in_{unit}": {
            "task": {"mode": "batch", "duration_hours": hours, "inputs": inputs, "outputs": outputs}
            | {"max_size_t": most_t, "equipment": [unit]}
        }
        for name, (hours, inputs, outputs, units) in RECIPES.items()
        for unit, most_t in units.items()
    }
    materials = {name: {"initial_t": 1000} for name in "abc"}
    materials |= {name: {"capacity_t": most_t} for name, most_t in CAPACITIES_T.items()}
    materials |= {name: {"sell_price_per_t": PRICE_PER_T} for name in PRODUCTS}
    equipment = {name: {} for name in ("heater", "still", *REACTORS)}
    revenue = greatest_revenue()
    assert revenue > 1000
    optimum(client, make_case({}, tasks, HOURS, materials=materials, equipment=equipment), -revenue)
