"""Exit codes, and errors as messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from heatplan.runtime.files import prepare_to_write
from heatplan.runtime.secrets import SettingError
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.cli.terminal import complain
from heatplan_client.errors import RefusedError, ServerError

SUCCESS, FAILED, BAD_INPUT, INFEASIBLE, NOT_VERIFIED = range(5)


class BadInputError(Exception):
    """Something that the user gave cannot be used."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BadInputError(f"cannot write {path}: {error.strerror}") from None


def require_writable(path: Path, source: Path | None = None, noun: str = "case") -> None:
    with writing(path):
        if source and path.exists() and path.samefile(source):
            raise BadInputError(f"{path} is the {noun} itself, and would be overwritten")
        prepare_to_write(path)


def report_error(error: BaseException) -> int:
    """Says what went wrong, and returns the exit code."""
    import traceback

    from heatplan_client import CaseError, PlanFileError

    if isinstance(error, CaseError):
        complain(*str(error).split("\n"))
        return BAD_INPUT
    if isinstance(error, BacktestError | BadInputError | PlanFileError | RefusedError | SettingError):
        complain(f"heatplan: {error}")
        return BAD_INPUT
    if isinstance(error, ServerError | OSError):
        complain(f"heatplan: {error}")
        return FAILED
    place = traceback.extract_tb(error.__traceback__)[-1]
    complain(f"heatplan: internal error at {place.filename}:{place.lineno}: {type(error).__name__}: {error}")
    return FAILED
