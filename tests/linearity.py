from heatplan.planner.formulate import formulate
from heatplan.plant.plant import Plant
from heatplan.v1.simulator_pb2 import TabulateRequest


def nonlinear_terms(client, case):
    """Those in the planner's own model. A product is linear if its factor is fixed, or nothing else reads that."""
    model, _ = formulate(Plant(case), client._simulator.Tabulate(TabulateRequest(case=case)).properties)
    terms = [~model.lone_products & (model.box.width[model.products.factor] > 0), model.cones.heat >= 0]
    terms += [each.result >= 0 for each in model.curves] + [each.heat >= 0 for each in model.transfers]
    return sum(int(each.sum()) for each in terms)
