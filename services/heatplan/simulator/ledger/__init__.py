"""Where a run's energy comes from and goes."""
