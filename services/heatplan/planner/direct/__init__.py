"""Plants with no nonlinear term, whose exact model is a MILP that is solved as it stands."""
