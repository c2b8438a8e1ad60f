"""The nodes, units and series that a network adds to a case."""

from collections.abc import Mapping
from typing import Any

from heatplan.plant.faults import child, quoted
from heatplan.plant.rules import kind_with
from heatplan.v1 import rules_pb2
from heatplan_client.case_file.macros.definitions import by_name
from heatplan_client.case_file.network.temperatures import Temperature, read_temperature
from heatplan_client.case_file.origins import Origins
from heatplan_client.case_file.scalars import is_blank, shown

PATH = "network"
PRODUCERS, TANKS = "producers", "tanks"
RETURN, SUPPLY, HEADER, DEMAND = "return", "supply", "header", "demand"
_PIPE = kind_with(rules_pb2.ROLE_TRANSPORT, "outlet").name


class Parts:
    """`groups` start with what the case has written by hand."""

    def __init__(self, data: Mapping[str, Any], origins: Origins) -> None:
        self.origins = origins
        self.groups = {group: by_name(data.get(group), group, origins) for group in ("nodes", "units", "series")}
        self._paths: dict[tuple[str, str], str] = {}

    def fields(self, data: Any, path: str) -> dict[str, Any]:
        if isinstance(data, Mapping):
            return {str(key): value for key, value in data.items()}
        if not is_blank(data):
            self.origins.refuse(path, f"must be a mapping of fields to values, but is {shown(data)}")
        return {}

    def temperature(self, holder: Mapping[str, Any], key: str, path: str) -> Temperature | None:
        return read_temperature(holder, key, path, self.groups["series"])

    def add(self, group: str, name: str, part: dict[str, Any], path: str) -> None:
        """`path` is where the file has the part, or what it follows from."""
        if name in self.groups[group]:
            # Of two parts with one name, the fault is with the one that the user has named.
            other = self._paths.get((group, name), child(group, name))
            place = path if path in (f"{PATH}.{key}.{name}" for key in (PRODUCERS, TANKS)) else other
            cause = f"the network already has {quoted(name)} among its {group}; choose another name"
            self.origins.refuse(place, cause)
            return
        self._paths[group, name] = path
        self.origins.move(child(group, name), path)
        self.groups[group][name] = self._plain(part, name, child(group, name))

    def pipe(self, name: str, inlet: str, outlet: str, path: str) -> None:
        self.add("units", name, {_PIPE: {"inlet": inlet, "outlet": outlet}}, path)
        self.origins.move(f"units.{name}.{_PIPE}", path)

    def _plain(self, value: Any, owner: str, flat_path: str) -> Any:
        if isinstance(value, Temperature):
            self.origins.move(flat_path, value.path)
            if (profile := value.profile()) is not None or value.written is None:
                return profile
            name = f"{owner}_temperature"
            if self.groups["series"].get(name) != value.series():
                self.add("series", name, value.series(), value.path)
                rule = f"series.{name}.heating_curve"
                if value.curve is None:
                    self.origins.move(f"{rule}.outdoor_temperature_c", value.path)
                else:
                    self.origins.move(rule, f"series.{value.written}.heating_curve")
            return name
        if isinstance(value, dict) and flat_path.count(".") < 3:
            return {key: self._plain(inner, owner, child(flat_path, str(key))) for key, inner in value.items()}
        return value
