"""Results go to standard output, and everything else to standard error."""

import sys
from typing import Any, Protocol

from bayesinc import tables
from bayesinc.notices import Notice


class Result(Protocol):
    @property
    def warnings(self) -> tuple[Notice, ...]: ...

    def to_dict(self) -> dict[str, Any]: ...


def remark(text: str) -> None:
    """Wrapped for a terminal, and left on one line for a log."""
    sys.stdout.flush()
    print(tables.paragraph(text) if sys.stderr.isatty() else text, file=sys.stderr)


def show(result: Result, as_json: bool) -> None:
    print(tables.to_json(result.to_dict()) if as_json else result)
    warn(result.warnings)


def warn(notices: tuple[Notice, ...]) -> None:
    for notice in notices:
        remark(f"Warning ({notice.code}): {notice.message}")


def write_results(result: Any, folder: str) -> None:
    from bayesinc.report import folders

    folders.write_results(result, folder)
    remark(f"Wrote the tables and plots to {folder}.")
