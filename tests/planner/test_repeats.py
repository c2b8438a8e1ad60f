"""Periods that are stated together give the very model that they give one by one."""

import random
from dataclasses import fields, is_dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import yaml

from heatplan.planner.formulate import formulate
from heatplan.planner.model.builder import Builder
from heatplan.planner.model.model import Owner
from heatplan.planner.model.periods.numbers import series
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from heatplan.v1.case_pb2 import FLUID_FLUE_GAS
from heatplan_client import case_from_dict, load_case
from tests.client.cli.test_every_kind import SITE
from tests.orchestrator.planning.cases import network, plain_boiler
from tests.orchestrator.planning.random_heat_sources import HeatSourceDraft
from tests.orchestrator.planning.random_plants import Draft, draw_plant
from tests.orchestrator.planning.random_sites import SiteDraft

EXAMPLES = files("heatplan_client") / "examples"
FORMS = "exact", "static", "elastic", "sized"
OWNER = Owner("unit", "unit")


def assert_same(first, second, path="model"):
    if is_dataclass(first):
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name), f"{path}.{field.name}")
    elif isinstance(first, dict):
        assert first.keys() == second.keys(), path
        for key in first:
            assert_same(first[key], second[key], f"{path}[{key}]")
    elif isinstance(first, tuple) or path.endswith((".curves", ".transfers")):
        for place, pair in enumerate(zip(first, second, strict=True)):
            assert_same(*pair, f"{path}[{place}]")
    elif isinstance(first, np.ndarray | float):
        assert type(first) is type(second), path
        np.testing.assert_allclose(first, second, rtol=1e-9, atol=1e-9, err_msg=path)
    else:
        assert first == second, path


def check(case, forms):
    plant = Plant(case)
    tables, tanks = tabulate(plant), [name for name, node in plant.nodes.items() if node.HasField("storage")]
    sized = [Owner("unit", name) for name, unit in plant.units.items() if unit.rule.scaled_by_size]
    sized += [Owner("node", name) for name in tanks if plant.nodes[name].fluid != FLUID_FLUE_GAS]
    for form in forms:
        options = form == "static", form == "elastic", sized if form == "sized" else ()
        together, alone = (formulate(plant, tables, *options, repeats=repeats)[0] for repeats in (True, False))
        assert_same(together, alone, form)


def random_draft(drafting):
    return type("Longer", (drafting,), {"period_counts": (5, 6)})


@pytest.mark.parametrize("form", FORMS)
def test_linked_periods_and_reserves(form):
    check(load_case(Path(__file__).with_name("linked_periods.yaml")), [form])


def test_every_kind():
    site = yaml.safe_load(SITE)
    site["horizon"]["periods"] = 5
    check(case_from_dict(site), FORMS)


@pytest.mark.parametrize("drafting", [Draft, SiteDraft, HeatSourceDraft])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_plant(drafting, seed):
    check(case_from_dict(random_draft(drafting)(random.Random(seed)).case_data()), ["exact"])


@pytest.mark.system
@pytest.mark.parametrize("drafting", [Draft, SiteDraft, HeatSourceDraft])
@pytest.mark.parametrize("seed", range(3, 6))
def test_a_random_plant_with_limits(client, drafting, seed):
    check(case_from_dict(draw_plant(client, seed, random_draft(drafting)).data), FORMS)


@pytest.mark.system
@pytest.mark.parametrize("name", sorted(example.name for example in EXAMPLES.iterdir()))
def test_an_example(name):
    check(load_case(EXAMPLES / name / "case.yaml"), ["exact"])


def test_a_longer_horizon_takes_no_more_statements(monkeypatch):
    turns, each_period = [], Builder.each_period

    def counted(builder, owner):
        for t in each_period(builder, owner):
            turns[-1] += 1
            yield t

    monkeypatch.setattr(Builder, "each_period", counted)
    for periods in (10, 1000):
        turns.append(0)
        boiler = plain_boiler() | {"commitment": {"min_up_hours": 3, "start_cost": 1}}
        plant = Plant(network([100 + t / 2 for t in range(periods)], {"boiler": boiler}))
        formulate(plant, tabulate(plant))
    assert turns[0] == turns[1]


def test_each_period_gets_its_own_branch_and_numbers():
    builder, prices = Builder(6), series([3.0, -1.0, 2.0, -4.0, 5.0, 6.0])
    amounts = builder.for_each_period(OWNER, lambda t: builder.variable("amount", 0, 10 + t))
    for t in builder.each_period(OWNER):
        if prices[t] > 0:
            builder.pay(prices[t] * amounts[t])
        elif t:
            builder.at_most(amounts[t], -prices[t] * amounts[t - 1])
    model = builder.compile()
    assert model.box.upper.tolist() == [1, 10, 11, 12, 13, 14, 15]
    assert model.cost.tolist() == [0, 3, 0, 2, 0, 5, 6]
    assert (model.rows.column.tolist(), model.rows.value.tolist()) == ([1, 2, 3, 4], [-1, 1, -4, 1])


def test_a_variable_that_is_carried_past_its_periods_is_an_error():
    builder, amounts = Builder(6), []
    for _ in builder.each_period(OWNER):
        amounts.append(builder.variable("amount"))
    builder.at_most(sum(amounts), 1)
    with pytest.raises(RuntimeError, match="ByPeriod"):
        builder.compile()
