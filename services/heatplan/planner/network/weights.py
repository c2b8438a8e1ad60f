"""What it weighs in an elastic model when a limit gives way, against a kWh of demand that is not served.

They decide which of several limits is named as the reason. A demand goes short sooner than equipment leaves its range,
but a cap is passed sooner still: it is the simpler reason.
"""

from heatplan.planner.model.periods.numbers import series
from heatplan.plant.holding import Holding
from heatplan.plant.plant import Range

DEMAND_PER_KWH = 1.0
EQUIPMENT_PER_KWH = 3.0
TEMPERATURE_PER_KWH = 1.5  # of the heat that would bring a node's content to its limit
FLOW_PER_T = 100.0
STOCK_PER_T = 200.0
FINAL_STOCK_PER_T = 80.0
MATERIAL_PER_T = 100.0
CAP_PER_KWH = 0.2
CAP_PER_KG = 0.5
STATE = 1e5
# Of all these, for a tank or a store that comes back from outside its limits: no demand goes short to hurry it.
RECOVERY_SHARE = 0.01


def weighted_limits(holding: Holding, is_elastic: bool) -> list[tuple[float, Range, Range]]:
    """Each set of limits on temperature and mass, with the share of the usual weight that it has."""
    sets = [(1.0, holding.limits())]
    if is_elastic and holding.may_choose_recovery:
        sets = [(1.0, holding.limits(is_patient=True)), (RECOVERY_SHARE, holding.limits())]
    return [
        (share, (series(low_c), series(high_c)), (series(low_t), series(high_t)))
        for share, ((low_c, high_c), (low_t, high_t)) in sets
    ]
