"""Turns a plant into its exact model."""

from collections.abc import Sequence
from dataclasses import replace

from heatplan.planner.ceiling import ceilings_of
from heatplan.planner.model.model import Model, Owner
from heatplan.planner.network.balances import balance_node
from heatplan.planner.network.commitment import limit_ramps
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.network.resources import balance_resources
from heatplan.planner.network.shares import Share
from heatplan.planner.network.stated_plant import StatedPlant
from heatplan.planner.network.trade import trade
from heatplan.planner.network.unit_costs import pay_own_costs
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.reserves import offer_reserves
from heatplan.planner.units import kind_of
from heatplan.plant.plant import Plant
from heatplan.plant.scale import KW_PER_T_PER_H_AT_10_K, flow_scale_t_per_h
from heatplan.v1 import properties_pb2


def formulate(
    plant: Plant,
    properties: properties_pb2.PlantProperties,
    static: bool = False,
    elastic: bool = False,
    sized: Sequence[Owner] = (),
    repeats: bool = True,
) -> tuple[Model, dict[str, Fluid]]:
    """The model with its bounds propagated, and the fluid of each node. Of what is `sized`, any share may be built."""
    plant = StatedPlant(plant.case)
    reach = Reach(plant, properties, elastic)
    reach.settle(lambda unit, reach: kind_of(unit).outlets(unit, reach))
    network = Network(plant, reach, static, repeats=repeats)
    network.shares = {owner: Share.chosen(network.builder, owner) for owner in sized}
    _operate(network)
    offer_reserves(network, _operate)
    model = network.builder.compile()
    if elastic:
        # The repair prices its own errors by the turnover, which must not vanish where nothing gives way.
        scale_kw = flow_scale_t_per_h(plant) * KW_PER_T_PER_H_AT_10_K
        model = replace(model, least_turnover=scale_kw * plant.periods * plant.step_hours)
    return propagated(replace(model, ceilings=ceilings_of(model, plant))), reach.fluids


def _operate(network: Network) -> None:
    for unit in network.plant.units.values():
        network.builder.owner = Owner("unit", unit.name)
        kind_of(unit).formulate(unit, network)
        pay_own_costs(network, unit)
        limit_ramps(network, unit)
    for node in network.plant.nodes:
        balance_node(network, node)
    trade(network)
    balance_resources(network)


def propagated(model: Model) -> Model:
    box = propagate(model, model.box)
    if box is None:
        # Limits that leave a single operation can cross by rounding alone.
        box = propagate(replace(model, rows=model.rows.loosened(model.box.sizes)), model.box)
        if box is not None:
            # The room of a column with no bound would let a balance leak. Now most have one.
            model = replace(model, rows=model.rows.loosened(box.sizes))
            box = propagate(model, box)
    return replace(model, box=box or model.box, is_contradictory=box is None)
