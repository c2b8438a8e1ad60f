"""The region in heat and power that the corners of a data sheet span, and the fuel within it."""

from itertools import combinations

import numpy as np

from heatplan.plant.units.data_sheet import Points

_ROUNDING = 1e-9


class OperatingRegion:
    """The least fuel of any mix of the corners is that of a mix of three. On the border, two are enough."""

    def __init__(self, points: Points) -> None:
        corners = np.column_stack(points)
        starts, ends = np.array(list(combinations(corners, 2))).transpose(1, 0, 2)
        self._starts, self._lines, self._size_kw = starts, ends - starts, float(corners.max())
        triangles = np.array(list(combinations(corners, 3))).reshape(-1, 3, 3)
        places = np.concatenate([triangles[:, :, :2], np.ones((len(triangles), 3, 1))], axis=2)
        has_area = np.abs(np.linalg.det(places)) > _ROUNDING * self._size_kw**2
        self._inverses, self._fuels_kw = np.linalg.inv(places[has_area]), triangles[has_area, :, 2]

    def nearest(self, heat_kw: float, power_kw: float) -> tuple[float, float, float]:
        """The heat, power and fuel of the point itself if it is inside, and else of the nearest on the border."""
        weights = np.array([heat_kw, power_kw, 1.0]) @ self._inverses
        if (is_inside := (weights >= 0).all(axis=1)).any():
            return heat_kw, power_kw, float((weights * self._fuels_kw).sum(axis=1)[is_inside].min())
        away, lines = np.array([heat_kw, power_kw]) - self._starts[:, :2], self._lines[:, :2]
        along = np.clip((away * lines).sum(axis=1) / (lines**2).sum(axis=1), 0, 1)[:, None]
        distances_kw = np.hypot(*(away - along * lines).T)
        nearest = (self._starts + along * self._lines)[distances_kw <= distances_kw.min() + _ROUNDING * self._size_kw]
        heat_kw, power_kw, fuel_kw = nearest[nearest[:, 2].argmin()].tolist()
        return heat_kw, power_kw, fuel_kw
