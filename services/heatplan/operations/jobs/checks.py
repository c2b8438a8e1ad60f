"""The faults of names, labels and request ids."""

import re
from collections.abc import Iterator, Mapping

from heatplan.v1 import jobs_pb2
from heatplan.v1.case_pb2 import Fault

MOST_LABELS = 16
MOST_CHARACTERS = 256
_NAME = re.compile(r"jobs/[0-9a-z]{1,64}")
_KEY = re.compile(r"[a-z0-9_-]{1,63}")


def name_faults(name: str) -> Iterator[Fault]:
    if not _NAME.fullmatch(name):
        yield Fault(path="name", message=f'{name[:80]!r} is not "jobs/" and the id of a job')


def view_faults(view: int) -> Iterator[Fault]:
    if view not in jobs_pb2.JobView.values():
        yield Fault(path="view", message="it is not a known view")


def text_faults(path: str, text: str) -> Iterator[Fault]:
    if len(text) > MOST_CHARACTERS or not text.isprintable():
        yield Fault(path=path, message=f"it must be printable text of at most {MOST_CHARACTERS} characters")


def label_faults(path: str, labels: Mapping[str, str]) -> Iterator[Fault]:
    if len(labels) > MOST_LABELS:
        yield Fault(path=path, message=f"there are {len(labels)} labels, and the limit is {MOST_LABELS}")
        return
    for key, value in sorted(labels.items()):
        if _KEY.fullmatch(key):
            yield from text_faults(f"{path}.{key}", value)
        else:
            yield Fault(path=path, message=f'the key {key[:80]!r} is not 1 to 63 of a-z, 0-9, "_" and "-"')
