"""Results go to standard output, and everything else to standard error."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayesinc import files, printing
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.report.settings import FILE_NAME, Settings
from bayesinc.wording import Option


def result(text: object, end: str = "\n") -> None:
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        # Python would try the rest again on leaving, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"the result could not be printed ({error.strerror}). Send it somewhere else.") from None


def remark(text: str) -> None:
    """Wrapped for a terminal, but for indented lines, which are to be pasted. A log gets it as it is."""
    lines = [line if line.startswith("  ") else printing.paragraph(line) for line in text.splitlines()]
    account("\n".join(lines) if sys.stderr.isatty() else text)


def account(text: str) -> None:
    """A log that is full must not cost the result."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def show(found: Any, settings: Settings) -> None:
    result(printing.to_json(found.to_dict()) if "json" in settings.options else found)
    warn(found.warnings)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        remark(f"Warning ({notice.code}): {notice.message}")


def check_folder(folder: str | Path | None, force: bool) -> None:
    for name in ("report.html", "report.docx", "tables.xlsx", "summary.json", "fit.nc") if folder is not None else ():
        files.check_writable(Path(folder or "") / name, force)


def check_inputs_survive(settings: Settings, folder: str | Path | None) -> None:
    """A folder holds one run, so writing into it removes an earlier fit."""
    for name, path in settings.paths().items():
        if folder is not None and name != "out" and Path(path).resolve() == (Path(folder) / "fit.nc").resolve():
            raise InputError(f"writing into {folder} would remove {path}. Give {Option('out')} another folder.")


def write(found: Any, used: Settings, folder: str | Path | None, force: bool) -> None:
    """The report, with the settings that repeat it. A settings file of the user's own is never replaced."""
    if folder is None:
        return
    from bayesinc.report import folders

    target = Path(folder) / FILE_NAME
    if (seed := getattr(getattr(found, "chosen", found), "seed", None)) is not None:
        used = used.changed(seed=seed) if "seed" in used.entries else used
    is_free = not target.exists() or used.was_written(target)
    named = folders.contents(found, folders.record_of(used) | {"has_settings": is_free})
    if is_free:
        named[FILE_NAME] = used.toml(folder).encode()
    remark(f"Wrote {folders.write_contents(named, folder, force)} and the files beside it.")
