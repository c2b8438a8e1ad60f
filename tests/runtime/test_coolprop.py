"""CoolProp is loaded in two steps."""

import subprocess
import sys

SCRIPT = """
from heatplan.runtime.properties import coolprop
print(round(coolprop.AbstractState("HEOS", "N2").molar_mass(), 3))
import CoolProp
print(round(CoolProp.CoolProp.PropsSI("Tcrit", "Water")))
"""


def test_it_prints_nothing_and_a_program_can_still_import_it():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["0.028", "647"]
