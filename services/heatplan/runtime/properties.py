"""The only import of CoolProp, for the simulator and for case files that give a volume or the heat of a stock."""

import importlib
import os
import re
import sys
from typing import Any

from heatplan.plant.faults import closest, quoted

_STDOUT = 1
# Other backends load libraries and files of their own.
LIQUID_NAME = re.compile(r"(INCOMP::)?([\w(),.-]+?)(?:-([\d.]+)%|\[([\d.]+)\])?")


class LiquidError(ValueError):
    """CoolProp has no such liquid."""


def _load() -> Any:
    """Without superancillaries, which take seconds to load, and without the notice that the C++ core then prints."""
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    if sys.stdout is None:
        return importlib.import_module("CoolProp.CoolProp")
    sys.stdout.flush()
    terminal = os.dup(_STDOUT)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, _STDOUT)
        return importlib.import_module("CoolProp.CoolProp")
    finally:
        os.dup2(terminal, _STDOUT)
        os.close(terminal)
        os.close(nowhere)


coolprop = _load()


def check_liquid(name: str) -> None:
    def listed(key: str, prefix: str = "") -> list[str]:
        return [prefix + each for each in coolprop.get_global_param_string(key).split(",")]

    solutions = listed("incompressible_list_solution", "INCOMP::")
    pure = listed("FluidsList") + listed("incompressible_list_pure", "INCOMP::")
    match = LIQUID_NAME.fullmatch(name)
    if name in pure or (match and (match[3] or match[4]) and f"{match[1]}{match[2]}" in solutions):
        return
    if name in solutions:
        raise LiquidError(f"{quoted(name)} is a solution, and needs its strength, as in {quoted(name + '-30%')}")
    near = closest(name, pure + solutions) or closest("INCOMP::" + name, pure + solutions)
    ending = f"; did you mean {quoted(near)}?" if near else '; it has such names as "INCOMP::T66" and "Toluene"'
    raise LiquidError(f"CoolProp has no liquid {quoted(name)}{ending}")
