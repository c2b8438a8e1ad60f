"""The short form of a case, under `network`. docs/reference/network.md describes it."""
