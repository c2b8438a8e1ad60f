"""Figures as text, the same in every summary and report."""

from datetime import UTC
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from google.protobuf.timestamp_pb2 import Timestamp


def money(value: float, currency: str = "") -> str:
    return f"{value:z,.2f} {currency}".strip()


def percent(fraction: float) -> str:
    return f"{100 * fraction:z.2f} %"


def utc_time(stamp: "Timestamp") -> str:
    return f"{stamp.ToDatetime(UTC):%Y-%m-%dT%H:%M:%SZ}"
