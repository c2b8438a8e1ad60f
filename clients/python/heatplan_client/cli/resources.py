"""What a server keeps, such as jobs and plants, as lines for a terminal."""

import json
from collections.abc import Iterator, Mapping, Sequence

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from heatplan_client.cli.terminal import complain, table


def id_of(name: str) -> str:
    return name.rpartition("/")[2]


def facts(values: Mapping[str, str]) -> list[str]:
    return table([fact for fact in values.items() if fact[1]], text_columns=2)


def listing(heading: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int | None = None) -> list[str]:
    """A table after an empty line, without its empty columns; nothing if it has no rows."""
    filled = [column for column in range(len(heading)) if any(row[column] for row in rows)]
    texts = sum(column < (text_columns or len(heading)) for column in filled)
    return ["", *table([[row[column] for column in filled] for row in (heading, *rows)], texts)] if rows else []


def json_line(message: Message) -> str:
    return json.dumps(MessageToDict(message, preserving_proto_field_name=True))


def tell_of_more(rest: Iterator[Message]) -> None:
    if next(rest, None):
        complain("heatplan: there are more; --limit 0 lists all")
