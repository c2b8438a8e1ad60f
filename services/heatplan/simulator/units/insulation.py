"""How a pipe's heat gets to its surroundings."""

import math

from heatplan.plant.plant import Plant
from heatplan.plant.rules import number
from heatplan.v1 import units_pb2


def heat_path(pipe: units_pb2.Pipe, plant: Plant) -> tuple[float, list[float]]:
    """UA in kW/K, and the temperature that it loses heat to in each period.

    For each metre, with the outer diameter D, the resistances are ln(d_out / d_in) / (2 pi k) for each layer, and

        in the air      1 / (pi D h)
        in the ground   ln(4 z / D) / (2 pi k_soil),   z = depth + k_soil / h

    A neighbour at the distance s couples to it by X = ln(1 + (2 z / s)^2) / (4 pi k_soil). With R for all the rest:

        loss = (R (T - T_ground) - X (T_neighbour - T_ground)) / (R^2 - X^2)
    """
    surroundings_c = plant.values(plant.case, "ambient_temperature_c")
    if not pipe.HasField("insulation"):
        return pipe.loss_kw_per_k, surroundings_c.tolist()
    layers, ground = pipe.insulation, pipe.buried
    wall_m = pipe.diameter_m + 2 * layers.wall_thickness_m
    outer_m, surface = wall_m + 2 * layers.thickness_m, number(layers, "surface_w_per_m2_k")
    resistance = math.log(wall_m / pipe.diameter_m) / (2 * math.pi * number(layers, "wall_conductivity_w_per_m_k"))
    resistance += math.log(outer_m / wall_m) / (2 * math.pi * layers.conductivity_w_per_m_k)
    if not pipe.HasField("buried"):
        return pipe.length_m / (resistance + 1 / (math.pi * outer_m * surface)) / 1e3, surroundings_c.tolist()

    soil = number(ground, "conductivity_w_per_m_k")
    depth_m, mutual = ground.depth_m + soil / surface, 0.0
    resistance += math.log(4 * depth_m / outer_m) / (2 * math.pi * soil)
    if ground.HasField("ground_temperature_c"):
        surroundings_c = plant.values(ground, "ground_temperature_c")
    if ground.HasField("neighbour_distance_m"):
        mutual = math.log1p((2 * depth_m / ground.neighbour_distance_m) ** 2) / (4 * math.pi * soil)
        surroundings_c += mutual / resistance * (plant.values(ground, "neighbour_temperature_c") - surroundings_c)
    return pipe.length_m * resistance / (resistance**2 - mutual**2) / 1e3, surroundings_c.tolist()
