"""Makes the manual's tables of fields, flags and metrics from the protos and the code."""
