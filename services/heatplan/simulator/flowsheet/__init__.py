"""Runs the nodes and units of a plant forward, one period at a time."""
