"""Secrets come from the environment or from files, never from a command line, which every user can read."""

import os
import re
from pathlib import Path

_MASK = "***"
_URL_PASSWORD = re.compile(r"(://[^\s:/@]*:)[^\s/]*(?=@)|(\bpassword=)[^\s&]+")
_known: set[str] = set()


class SettingError(ValueError):
    """A flag, a variable or a file that it names cannot be used. The text never holds a secret."""


def read_secret(variable: str) -> str | None:
    """The content of the file that `variable`_FILE names, or else the variable's value."""
    if path := os.environ.get(f"{variable}_FILE"):
        # Editors on Windows may begin a file with a byte order mark.
        secret = read_file(Path(path)).decode("utf-8-sig", errors="replace").strip()
        if not secret:
            raise SettingError(f"{path} is empty")
    else:
        secret = os.environ.get(variable, "").strip()
    return keep_out_of_logs(secret) if secret else None


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SettingError(f"cannot read {path}: {error.strerror}") from None


def keep_out_of_logs(secret: str) -> str:
    _known.add(secret)
    return secret


def masked(text: str) -> str:
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, _MASK)
    return _URL_PASSWORD.sub(rf"\1\2{_MASK}", text)
