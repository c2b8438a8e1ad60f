"""The checks and the costs of a run."""
