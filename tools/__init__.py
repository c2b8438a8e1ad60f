"""Tools for the work on heatplan itself. They are not installed with it."""
