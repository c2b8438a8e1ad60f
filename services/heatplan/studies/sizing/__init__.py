"""Chooses the sizes of equipment that give the least annual cost. docs/explanation/method.md describes how."""
