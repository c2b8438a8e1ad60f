"""Finds everything that is wrong with a case. `case.find_faults` runs all the checks."""
