"""Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayesinc import files, printing
from bayesinc.notices import Notice
from bayesinc.report.settings import FILE_NAME, Settings


def remark(text: str) -> None:
    """Wrapped for a terminal, but for indented lines, which are to be pasted. A log gets it as it is."""
    lines = [line if line.startswith("  ") else printing.paragraph(line) for line in text.splitlines()]
    account("\n".join(lines) if sys.stderr.isatty() else text)


def account(text: str) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr)


def show(result: Any, settings: Settings) -> None:
    print(printing.to_json(result.to_dict()) if "json" in settings.options else result)
    warn(result.warnings)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        remark(f"Warning ({notice.code}): {notice.message}")


def check_folder(folder: str | Path | None, force: bool) -> None:
    for name in ("report.html", "report.docx", "tables.xlsx", "summary.json", "fit.nc") if folder is not None else ():
        files.check_writable(Path(folder or "") / name, force)


def write(result: Any, used: Settings, folder: str | Path | None, force: bool) -> None:
    """The report, with the settings that repeat it. A settings file of the user's own is never replaced."""
    if folder is None:
        return
    from bayesinc.report import folders

    target = Path(folder) / FILE_NAME
    if (seed := getattr(getattr(result, "chosen", result), "seed", None)) is not None:
        used = used.changed(seed=seed) if "seed" in used.entries else used
    is_free = not target.exists() or used.was_written(target)
    named = folders.contents(result, folders.record_of(used) | {"has_settings": is_free})
    if is_free:
        named[FILE_NAME] = used.toml(folder).encode()
    remark(f"Wrote {folders.write_contents(named, folder, force)} and the files beside it.")
