"""Writes the accounts of a run into its plan."""

from collections.abc import Mapping

import numpy as np
from google.protobuf.message import Message

from heatplan.plant.controls import list_of
from heatplan.plant.plant import Array
from heatplan.simulator.ledger.accounts import Accounts
from heatplan.v1 import plan_pb2

_DECIMALS = 6
# The lists that add up to each field of EnergyBalance.
_SUMS = {
    "from_surroundings_kwh": ("from_surroundings_kw",),
    "from_process_kwh": ("from_process_kw",),
    "imbalance_kwh": ("imbalance_kw",),
    "delivered_kwh": ("delivered_kw",),
    "to_process_kwh": ("to_process_kw",),
    "stored_kwh": ("stored_kw",),
    "loss_kwh": ("loss_kw", "fluid_loss_kw"),
}


def write_ledger(plan: plan_pb2.Plan, accounts: Accounts) -> None:
    """The plan must already hold its commodities."""
    ledger, model = plan.ledger, accounts.model
    for circuit in model.circuits:
        ledger.circuits.add(nodes=circuit.nodes, base_temperature_c=circuit.base_c.tolist())
    for name, lists in accounts.units.items():
        ledger.units[name].role = model.plant.units[name].role
        _fill(ledger.units[name], lists)
    for path in accounts.paths:
        stream = ledger.units[path.unit].streams.add(side=path.side, inlet=path.inlet, outlet=path.outlet)
        _fill(stream, {"gain_kw": path.gain_kw, "carried_kw": path.carried_kw})
    for name, lists in accounts.nodes.items():
        _fill(ledger.nodes[name], lists)
        if not (model.nodes[name].is_tank or ledger.nodes[name].imbalance_kw):
            del ledger.nodes[name]
    for name, lists in accounts.heat_levels.items():
        _fill(ledger.heat_levels[name], lists)
    for field, sum_kw in _balance_kw(plan, accounts).items():
        setattr(ledger.balance, field, round(sum_kw * model.plant.step_hours, _DECIMALS) + 0.0)


def _fill(account: Message, lists: Mapping[str, Array]) -> None:
    for quantity, values_kw in lists.items():
        if values_kw.any() and (rounded_kw := values_kw.round(_DECIMALS)).any():
            # Adding zero takes the sign off a zero.
            list_of(account, quantity).extend((rounded_kw + 0.0).tolist())


def _balance_kw(plan: plan_pb2.Plan, accounts: Accounts) -> dict[str, float]:
    """Each field of EnergyBalance, as a sum of the periods' means."""
    every = [*accounts.units.values(), *accounts.nodes.values(), *accounts.heat_levels.values()]
    sums_kw = {
        field: float(sum(lists[name].sum() for lists in every for name in names if name in lists))
        for field, names in _SUMS.items()
    }
    plant = accounts.model.plant
    sums_kw["supplied_kwh"] = float(sum(plant.values(each, "demand_kw").sum() for each in plant.commodities.values()))
    traded_kw = np.array([plan.commodities[name].net_use_kw for name in plant.commodities])
    carried_kw = np.array(
        [
            sum(path.carried_kw.sum() for path in accounts.paths if path.node in circuit.nodes)
            for circuit in accounts.model.circuits
        ]
    )
    for net_kw, coming, going in (
        (traded_kw, "bought_kwh", "sold_kwh"),
        (carried_kw, "carried_in_kwh", "carried_out_kwh"),
    ):
        sums_kw[coming], sums_kw[going] = float(np.maximum(net_kw, 0).sum()), float(np.maximum(-net_kw, 0).sum())
    return sums_kw
