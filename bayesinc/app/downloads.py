"""What can be taken away of a result."""

import io
import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from bayesinc import printing
from bayesinc.app.form import Form
from bayesinc.app.opening import EXAMPLE
from bayesinc.app.outcome import Outcome
from bayesinc.report import folders
from bayesinc.report.settings import FILE_NAME
from bayesinc.wording import COMMAND_LINE, worded_for

EVERYTHING = "bayesinc-report.zip"
_REPORT = {"report.docx": "The report, for Word", "report.html": "The report, as a web page"}
_OWN_FILES = {
    "fit": {"fit.nc": "The saved fit, to open here later"},
    "simulate": {"simulated-survey.csv": "The simulated survey"},
    "assay": {"assay.toml": "The assay's file, to use in an analysis"},
}


def offered(form: Form, outcome: Outcome) -> dict[str, str]:
    """Each file's name, with what it is."""
    has_report = isinstance(outcome.result, folders.Result)
    found = _REPORT | {"tables.xlsx": "The tables, for Excel"} if has_report else {"result.txt": "The result, as text"}
    found = found | _OWN_FILES.get(form.command, {})
    return found | ({FILE_NAME: "The settings file"} if form.given else {}) | {EVERYTHING: "All of it, in one file"}


def content(form: Form, name: str, calibration: Any = None) -> bytes:
    """The files are as the command would write them, in the folder that holds the data."""
    outcome = form.outcome
    if name == FILE_NAME or outcome is None:
        with chdir(form.uploads.folder):
            return form.settings.toml().encode()
    with worded_for(COMMAND_LINE):
        also = [folders.cover(form.given), id(outcome), id(calibration)]
        made = form.remembered("files", form.settings, lambda: _files(form, outcome, calibration), also)
    if made.error:
        raise made.error
    if name != EVERYTHING:
        return made.result[name]
    example = {EXAMPLE.name: EXAMPLE.read_bytes()} if form.given.get("file") == EXAMPLE.name else {}
    return _zipped(made.result | example)


def _files(form: Form, outcome: Outcome, calibration: Any) -> dict[str, bytes]:
    result, found = outcome.result, {FILE_NAME: form.settings.toml().encode()} if form.given else {}
    if calibration is not None:
        result = folders.with_calibration(result, calibration)
    if outcome.saved:
        return found | folders.contents(result, folders.cover(form.given))
    if isinstance(result, folders.Result):
        record = folders.record_of(form.settings) | {"folder": "the folder that holds your data"}
        return found | folders.contents(result, record)
    found |= {"result.txt": f"{result}\n".encode(), "summary.json": printing.to_json(result.to_dict()).encode()}
    return found | {name: _saved(result, form.uploads.folder) for name in _OWN_FILES.get(form.command, {})}


def _saved(result: Any, beside: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=beside.parent) as folder:
        result.save(Path(folder) / "saved")
        return (Path(folder) / "saved").read_bytes()


def _zipped(named: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in named.items():
            archive.writestr(name, each)
    return content.getvalue()
