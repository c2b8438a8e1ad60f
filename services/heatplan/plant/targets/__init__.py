"""A request for heat recovery targets: its process streams, and its faults."""
