"""Schedules that keep every tolerance in every period, and still get heat or fluid from nowhere."""

import pytest

from tests.simulator.plants import (
    boiler,
    broken,
    duty,
    exchanger,
    exchanging,
    heating,
    make_plant,
    pipe,
    run,
    sink,
    source,
    water,
)

KWH_PER_T = duty(1, 50, 80)


def town(inlet, heat_kw):
    return {"consumer": {"inlet": inlet, "heat_kw": heat_kw, "return_temperature_c": 50}}


def quantities(plan):
    return {quantity for *_, quantity in broken(plan)}


def ring(demand_kw, **fields):
    """feed -> cold -> heater -> hot <-> ring -> town"""
    units = {
        "feed": source("cold", 50),
        "heater": boiler("cold", "hot", efficiency=1),
        "go": pipe("hot", "ring"),
        "back": pipe("ring", "hot"),
        "town": town("ring", demand_kw),
    }
    return {"cold": water(), "hot": water(), "ring": water()}, units | fields


def round_the_ring(heated_t_per_h, drawn_t_per_h, circulation_t_per_h):
    """Each of the two headers makes half of what is missing."""
    return {
        "feed": heated_t_per_h,
        "heater": heating(heated_t_per_h, heated_t_per_h * KWH_PER_T),
        "go": circulation_t_per_h + (heated_t_per_h + drawn_t_per_h) / 2,
        "back": circulation_t_per_h,
        "town": drawn_t_per_h,
    }


@pytest.mark.parametrize(("periods", "step_minutes"), [(1, 60), (200, 1), (2, 1440)])
@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
def test_a_ring_makes_no_heat_at_any_size_or_step(size, periods, step_minutes):
    plant = make_plant(*ring(size * KWH_PER_T), periods, step_minutes)
    assert broken(run(plant, **round_the_ring(size, size, 1000 * size))) == set()
    (violation,) = run(plant, **round_the_ring(0.5 * size, size, 1000 * size)).violations
    assert violation.quantity == "free_heat_kwh"
    assert violation.value == pytest.approx(0.5 * size * KWH_PER_T * periods * step_minutes / 60)


def test_a_ring_is_no_cooler():
    plan = run(make_plant(*ring(KWH_PER_T)), **round_the_ring(1.5, 1, 1000))
    assert quantities(plan) == {"vanished_heat_kwh"}


def test_rounding_of_four_digits_is_forgiven():
    setpoints = {"feed": 5.735, "heater": heating(5.735, 200), "go": 15.74, "back": 10, "town": 5.737}
    assert broken(run(make_plant(*ring(200)), **setpoints)) == set()


def test_what_vanishes_later_does_not_make_up_for_what_appears():
    setpoints = round_the_ring(1, 1, 1000) | {
        "feed": [0.5, 1.5],
        "heater": heating([0.5, 1.5], [0.5 * KWH_PER_T, 1.5 * KWH_PER_T]),
    }
    plan = run(make_plant(*ring(KWH_PER_T), periods=2), **setpoints)
    assert plan.ledger.balance.imbalance_kwh == pytest.approx(0, abs=1e-5)
    assert broken(plan) == {("hot", 0, "free_heat_kwh")}


def test_a_large_stream_that_passes_by_hides_nothing():
    nodes, units = ring(KWH_PER_T, river=source("far", 90), sea=sink("far"))
    plan = run(make_plant(nodes | {"far": water()}, units), **round_the_ring(0.5, 1, 1000), river=1e6, sea=1e6)
    assert quantities(plan) == {"free_heat_kwh"}


def test_the_tolerances_of_a_chain_do_not_add_up():
    """A header gains 0.08 %, and the consumer goes 0.08 % short."""
    plant = make_plant(*ring(1e4 * KWH_PER_T))
    assert broken(run(plant, **round_the_ring(9992, 9992, 0))) == set()
    assert quantities(run(plant, **round_the_ring(9984, 9992, 0))) == {"free_heat_kwh"}


def test_the_tolerances_of_two_circuits_do_not_add_up():
    """A closed loop gives 0.08 % more than it gets, to a consumer that goes 0.08 % short."""
    nodes = {"a": water(temperature_c=100), "b": water(), "cold": water(), "hot": water()}
    units = {
        "heater": boiler("a", "b", efficiency=1),
        "link": exchanger("ba", ("cold", "hot"), 1000),
        "feed": source("cold", 50),
        "town": town("hot", 1000),
    }
    flows = {"feed": 30, "town": 30, "link": exchanging(100, 30, 999.2)}
    assert broken(run(make_plant(nodes, units), heater=heating(100, 999.2), **flows)) == set()
    (violation,) = run(make_plant(nodes, units), heater=heating(100, 998.4), **flows).violations
    assert (violation.value, "through the plant" in violation.message) == (pytest.approx(1.6), True)


def test_a_tiny_demand_is_not_met_by_the_slack():
    plan = run(make_plant(*ring(0.009), periods=100, step_minutes=1), **round_the_ring(0, 0, 0))
    assert quantities(plan) == {"free_heat_kwh"}


def test_a_tiny_level_is_not_served_by_the_slack():
    plant = make_plant(*ring(0), heat_levels={"warm": {"temperature_c": 60, "demand_kw": 0.009}})
    assert broken(run(plant, **round_the_ring(0, 0, 0))) == {("warm", 0, "free_heat_kwh")}


def tank_site(periods=1, **storage):
    storage = {"capacity_t": 2e4, "initial_t": 1e4, "initial_temperature_c": 80} | storage
    units = {"feed": source("tank", 50), "town": town("tank", KWH_PER_T)}
    return make_plant({"tank": water(storage=storage)}, units, periods)


@pytest.mark.parametrize("refill_t_per_h", [0, 1])
def test_a_large_tank_does_not_live_on_the_tolerance_of_its_end(refill_t_per_h):
    """It ends 0.01 % short, or 0.003 K too cold."""
    (violation,) = run(tank_site(), feed=refill_t_per_h, town=1).violations
    assert (violation.place.node, violation.value) == ("tank", pytest.approx(KWH_PER_T, rel=1e-3))
    assert broken(run(tank_site(end="free"), feed=refill_t_per_h, town=1)) == set()


def test_an_empty_tank_is_not_overdrawn_again_and_again():
    """Each hour it gives 0.09 % more than it gets, and the consumer is as much short."""
    storage = {"capacity_t": 1e3, "initial_t": 0, "initial_temperature_c": 80}
    units = {"feed": source("tank", 80), "town": town("tank", 100 * KWH_PER_T)}
    plan = run(make_plant({"tank": water(storage=storage)}, units, 3), feed=99.82, town=99.91)
    assert quantities(plan) == {"free_heat_kwh"}


def test_a_large_store_does_not_live_on_the_tolerance_of_its_end():
    store = {"mass_t": 1e4, "heat_capacity_kj_per_kg_k": 1, "ua_kw_per_k": 10, "initial_temperature_c": 120}
    store |= {"discharge_inlet": "cold", "discharge_outlet": "hot"}
    units = {"feed": source("cold", 50), "rock": {"store": store}, "town": town("hot", KWH_PER_T)}
    plant = make_plant({"cold": water(), "hot": water()}, units)
    plan = run(plant, feed=1, rock={"discharge_flow_t_per_h": 1, "discharge_heat_kw": KWH_PER_T}, town=1)
    assert broken(plan) == {("rock", 0, "free_heat_kwh")}


def test_a_ring_makes_no_water_that_has_a_price():
    units = {"well": source("a", 10, price_per_t=5), "go": pipe("a", "b"), "back": pipe("b", "a"), "tap": sink("b")}
    plan = run(make_plant({"a": water(), "b": water()}, units), well=0.1, go=1000.55, back=1000, tap=1)
    (violation,) = plan.violations
    assert (violation.quantity, violation.value) == ("free_fluid_t", pytest.approx(0.9))
