"""The integral along a pipe, dh/dx = -(UA / F) (T(h) - T_surroundings), as the tables of curves."""
