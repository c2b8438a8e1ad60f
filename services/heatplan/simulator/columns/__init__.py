"""Runs code that is written for one period on many periods at once. It knows nothing of plants."""
