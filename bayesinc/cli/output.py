"""Results go to standard output, and everything else to standard error."""

import json
import math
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
    print(to_json(result.to_dict()) if as_json else result)
    warn(result.warnings)


def warn(notices: tuple[Notice, ...]) -> None:
    for notice in notices:
        remark(f"Warning ({notice.code}): {notice.message}")


def to_json(content: Any) -> str:
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
