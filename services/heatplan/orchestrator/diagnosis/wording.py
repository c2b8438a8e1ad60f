"""Amounts and causes in words."""

from collections import defaultdict

Cause = tuple[str, str]  # a name, and what holds for it

# By the end of a quantity's name: its unit, and that of a difference.
UNITS = {
    "_t_per_h": ("t/h", "t/h"),
    "_kw": ("kW", "kW"),
    "_mwh": ("MWh", "MWh"),
    "_c": ("°C", "K"),
    "_t": ("t", "t"),
    "_hours": ("h", "h"),
}
_PLURALS = {"is": "are", "has": "have", "its": "their", "it": "they"} | {
    verb + "s": verb for verb in ("give", "need", "return", "take")
}


def ending_of(quantity: str) -> str:
    return next((ending for ending in UNITS if quantity.endswith(ending)), "")


def amount(value: float) -> str:
    """Three digits at least, so that a small amount never reads as none."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{float(f'{value:.3g}') + 0.0:g}"


def in_words(causes: list[Cause]) -> str:
    """Names that share a cause are said together."""
    names: defaultdict[str, list[str]] = defaultdict(list)
    for name, state in dict.fromkeys(causes):
        names[state].append(name)
    clauses = []
    for state, group in names.items():
        words = [_PLURALS.get(word, word) if len(group) > 1 else word for word in state.split()]
        clauses.append(" ".join([_joined(group), *words]))
    return _joined(clauses)


def _joined(parts: list[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 2 else parts)
