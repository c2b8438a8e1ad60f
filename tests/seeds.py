import pytest


def seeds(count, quick):
    """All of them run with --system, and the quick ones always."""
    return [seed if seed in quick else pytest.param(seed, marks=pytest.mark.system) for seed in range(count)]
