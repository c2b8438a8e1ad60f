"""The town example through a made-up year."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
import yaml

_TOWN = files("heatplan_client") / "examples" / "town"
# The hours of each. A day has the 12 hours of look-ahead that daily planning gives it.
SUMMER_CASES = {"summer-day": 36, "summer-week": 168}


def write_town(folder: Path, **fields: object) -> Path:
    """The example's own day gives the shape of each day, and seeded weather and prices move it through the year."""
    header, *rows = (_TOWN / "forecast.csv").read_text(encoding="utf-8").splitlines()
    day_c, day_kw, _, day_price = np.array([row.split(",")[1:] for row in rows], dtype=float).T
    random, lines, start = np.random.default_rng(1), [header], datetime(2025, 12, 31, 23, tzinfo=UTC)
    spell_k = spell_price = 0.0
    for day in range(365):
        spell_k, spell_price = 0.75 * spell_k + random.normal(0, 2), 0.6 * spell_price + random.normal(0, 14)
        mean_c = 9 - 8 * np.cos(2 * np.pi * (day - 20) / 365) + spell_k
        outdoor_c = day_c - day_c.mean() + mean_c
        demand_kw = day_kw * (0.2 + 0.8 * max(16 - mean_c, 0) / (16 - day_c.mean()))
        price = day_price * (1 - 0.015 * (mean_c - day_c.mean())) + spell_price
        for hour, values in enumerate(zip(outdoor_c, demand_kw, np.clip(80 - outdoor_c, 68, 90), price, strict=True)):
            stamp = (start + timedelta(days=day, hours=hour)).isoformat()
            lines.append(",".join([stamp, *(f"{value:.1f}" for value in values)]))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "forecast.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    case = yaml.safe_load((_TOWN / "case.yaml").read_text(encoding="utf-8")) | fields
    (folder / "case.yaml").write_text(yaml.safe_dump(case), encoding="utf-8")
    return folder / "case.yaml"


def write_summer_case(name: str, folder: Path) -> Path:
    horizon = {"start": "2026-06-15T00:00", "time_zone": "Europe/Copenhagen", "step_minutes": 60}
    return write_town(folder / name, name=name, horizon=horizon | {"periods": SUMMER_CASES[name]})
