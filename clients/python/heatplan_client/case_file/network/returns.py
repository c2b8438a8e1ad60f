"""The water that units beside the network's own demand give back."""

from collections.abc import Iterator

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.v1 import case_pb2, rules_pb2, series_pb2
from heatplan_client.case_file.network.parts import DEMAND, PATH, RETURN


def mix_returns(case: case_pb2.Case) -> None:
    """Frees the temperature of the return if a consumer feeds it at another. The case may be unsound."""
    plant = Plant(case)
    consumers = (unit for unit in plant.with_role(rules_pb2.ROLE_DEMAND) if unit.spec.outlet)
    if any(_differs(unit, "return_temperature_c", plant) and RETURN in _reached(unit, plant) for unit in consumers):
        case.nodes[RETURN].ClearField("temperature_c")


def _reached(unit: Unit, plant: Plant) -> set[str]:
    """The nodes that get its water through pipes alone."""
    nodes = [unit.spec.outlet]
    for node in nodes:
        ends = (side.outlet for taker, side in plant.takers(node) if taker.role == rules_pb2.ROLE_TRANSPORT)
        nodes += [end for end in ends if end and end not in nodes]
    return set(nodes)


def return_faults(case: case_pb2.Case) -> Iterator[case_pb2.Fault]:
    """For a sound case. Water that leaves comes back at the network's return, so any other would make or lose heat."""
    plant = Plant(case)
    for node in sorted(plant.circuits_through([RETURN])):
        for unit, side in plant.takers(node):
            for field in ("return_temperature_c", "outlet_temperature_c"):
                if not side.outlet and unit.states(field) and _differs(unit, field, plant):
                    yield fault(
                        f"{unit.path}.{field}",
                        f"differs from {PATH}.{RETURN}.temperature_c, at which its water would come back; "
                        f"give it the same, or add `outlet: {RETURN}` so that the two mix",
                    )


def _differs(unit: Unit, field: str, plant: Plant) -> bool:
    """By what is written, since daily planning replaces the values of a series."""
    own: series_pb2.Profile = getattr(unit.spec, field)
    return bool(own != plant.units[DEMAND].spec.return_temperature_c)
