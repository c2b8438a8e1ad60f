"""`python -m tools.manual` brings the tables in docs/ up to date. With `--check` it only says whether they are."""

import argparse
import sys
from pathlib import Path

from tools.manual.regions import ManualError, filled


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.manual", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("docs"), help="the manual (default: docs)")
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a table is not current")
    arguments = parser.parse_args()

    pages = {page: page.read_text(encoding="utf-8") for page in sorted(arguments.folder.rglob("*.md"))}
    try:
        changed = {page: text for page, text in filled(pages).items() if text != pages[page]}
    except ManualError as error:
        sys.exit(str(error))
    if arguments.check and changed:
        sys.exit(f"The tables of {', '.join(map(str, changed))} are not current: run 'make docs'.")
    for page, text in changed.items():
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
