"""The only import of CoolProp, for the simulator and for case files that give a volume or the heat of a stock."""

import importlib.util
import os
import re
import sys
import threading
from functools import cache
from importlib.machinery import PathFinder
from typing import Any

from heatplan.plant.faults import closest, quoted

_STDOUT = 1
_CORE = "CoolProp.CoolProp"
# Other backends load libraries and files of their own.
LIQUID_NAME = re.compile(r"(INCOMP::)?([\w(),.-]+?)(?:-([\d.]+)%|\[([\d.]+)\])?")


class LiquidError(ValueError):
    """CoolProp has no such liquid."""


def _load_core() -> Any:
    """The extension alone, since the package's own import reads every fluid. Superancillaries would take seconds."""
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    package = None if _CORE in sys.modules else importlib.util.find_spec("CoolProp")
    spec = package and PathFinder.find_spec(_CORE, package.submodule_search_locations)
    if not (spec and spec.loader):
        return importlib.import_module(_CORE)
    sys.modules[_CORE] = core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    return core


@cache
def _read_fluids() -> None:
    """Without the notice about superancillaries that the C++ core then prints."""
    if sys.stdout is None:
        return
    sys.stdout.flush()
    terminal = os.dup(_STDOUT)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, _STDOUT)
        _core.get_global_param_string("fluids_list")
    finally:
        os.dup2(terminal, _STDOUT)
        os.close(terminal)
        os.close(nowhere)


class _CoolProp:
    """CoolProp's core. Its fluids take a third of a second to read, so a plant of only water never has them read."""

    def __getattr__(self, name: str) -> Any:
        member = getattr(_core, name)
        if callable(member):
            with _reading:
                _read_fluids()
        setattr(self, name, member)
        return member

    def AbstractState(self, backend: str, fluid: str) -> Any:  # noqa: N802
        if backend != "IF97":
            with _reading:
                _read_fluids()
        return _core.AbstractState(backend, fluid)


_core, _reading = _load_core(), threading.Lock()
coolprop: Any = _CoolProp()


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
