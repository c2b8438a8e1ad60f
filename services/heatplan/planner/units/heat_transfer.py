"""The general form of heat transfer, in the four terminal temperatures, for exchangers and furnaces."""

from heatplan.planner.model.builder import Variable
from heatplan.planner.network.network import Network, State


def limit_by_terminals(
    network: Network,
    heat: Variable,
    passing: Variable,
    ends: tuple[tuple[State, State], tuple[State, State]],
    ua_kw_per_k: float,
    approach_k: float,
    surface: Variable | None = None,
) -> None:
    """heat <= UA LMTD(hot end, cold end), with approach <= end <= T_hot - T_cold while heat passes.

    `ends` is ((hot inlet, cold outlet), (hot outlet, cold inlet)). `surface` is the share of UA that it has.
    """
    builder = network.builder
    differences = []
    for hot, cold in ends:
        least_k = hot.fluid.lowest_temperature_c(hot.enthalpy.lb) - cold.fluid.highest_temperature_c(cold.enthalpy.ub)
        most_k = hot.fluid.highest_temperature_c(hot.enthalpy.ub) - cold.fluid.lowest_temperature_c(cold.enthalpy.lb)
        difference = builder.variable("end_difference_k", approach_k, max(most_k, approach_k))
        idle_room_k = max(approach_k - least_k, 0) * (1 - passing)
        builder.at_most(difference, network.temperature_c(hot) - network.temperature_c(cold) + idle_room_k)
        differences.append(difference)
    if surface is not None and surface is not builder.one:
        # LMTD is homogeneous, so a share of the surface is the whole surface at that share of each difference.
        differences = [builder.as_variable("scaled_end_k", builder.product(surface, end), low=0) for end in differences]
    builder.switch(heat, passing)
    builder.cone(heat, differences[0], differences[1], ua_kw_per_k)
