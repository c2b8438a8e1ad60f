"""Macros: groups of parts that a case file defines once and uses many times. See docs/reference/macros.md."""
