"""The nonlinear terms of an exact model. Each record holds many terms, as arrays of columns or numbers.

A `redundant` term follows from the others. It tightens the relaxation, and the repair leaves it out.
"""

from dataclasses import dataclass

from heatplan.planner.model.rows import Index, Mask
from heatplan.planner.model.table import Table
from heatplan.plant.plant import Array


@dataclass(frozen=True)
class Products:
    """result = scale x factor. Partitions split the factor."""

    scale: Index
    factor: Index
    result: Index
    redundant: Mask


@dataclass(frozen=True)
class Curves:
    """result = scale x f(factor), where product = scale x factor.

    With `convex`, f is convex and a greater result never pays, so only result >= scale x f(factor) is kept.
    """

    table: Table
    convex: bool
    scale: Index
    factor: Index
    product: Index
    result: Index
    redundant: Mask


@dataclass(frozen=True)
class Switches:
    """0 <= amount <= on x (the upper bound of amount)"""

    amount: Index
    on: Index


@dataclass(frozen=True)
class Cones:
    """heat <= UA LMTD(hot_end, cold_end), in the temperature differences at the two ends."""

    heat: Index
    hot_end: Index
    cold_end: Index
    ua_kw_per_k: Array


@dataclass(frozen=True)
class TransferSides:
    """One side of heat transfers. Its inlet enters only through products with the heat Q.

    Q h_inlet = enthalpy_weight x enthalpy_column, and Q T_inlet = temperature_weight x temperature_column.
    At a fixed inlet both columns are Q itself.
    """

    flow: Index
    inlet: Index
    enthalpy_column: Index
    enthalpy_weight: Array
    temperature_column: Index
    temperature_weight: Array
    outlet_low: Array
    outlet_high: Array


@dataclass(frozen=True)
class Transfers:
    """heat <= on UA LMTD, and the approach holds while heat passes. The outlets follow from heat and flows."""

    hot_table: Table
    cold_table: Table
    isothermal: int  # the side whose outlet stays at its inlet's temperature: -1 the hot, 1 the cold, 0 neither
    hot: TransferSides
    cold: TransferSides
    heat: Index
    on: Index
    ua_kw_per_k: Array
    approach_k: Array
    redundant: Mask
    square: Index  # heat^2 / cold flow, where the model has it, and else column 0
