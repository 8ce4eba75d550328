"""What each command does with its settings. Most make one library call, print its result, and write its report."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bayesinc as bi
from bayesinc import files, printing
from bayesinc.cli import output
from bayesinc.cli.assay import assay
from bayesinc.cli.demo import demo
from bayesinc.commands import inputs
from bayesinc.commands.calls import prepare
from bayesinc.errors import InputError
from bayesinc.report.settings import Settings


def act(settings: Settings) -> int:
    """Carry a command out, and return its exit status."""
    settings.check_required()
    return _OWN.get(settings.command, _analyse)(settings) or 0


def _analyse(settings: Settings) -> int:
    call, out, force = prepare(settings, output.account), settings.options.get("out"), "force" in settings.options
    if settings.command in ("study", "sbc"):
        # The folder is this run's own: the runner refuses it otherwise.
        out, force = call.keywords.get("out"), True
    else:
        output.check_folder(out, force)
    output.check_inputs_survive(settings, out)
    result = call(preview=_preview) if settings.command == "design" else call()
    # Printing comes first, so that a disk that fills up does not cost the figures.
    output.show(result, settings)
    output.write(result, settings, out, force)
    return 3 if not getattr(result, "trusted", True) else 1 if not getattr(result, "calibrated", True) else 0


def _preview(classical: Any) -> None:
    output.account(f"{classical}\n\nThat was the classical estimate. Now simulating the corrected one.\n")


def _model(settings: Settings) -> None:
    output.result(prepare(settings)().describe(inputs.assay(settings) if settings.sent_to("assay") else None))


def _simulate(settings: Settings) -> None:
    from bayesinc.simulation.screening import as_written

    given = settings.options
    out, truth, force = given.get("out"), given.get("truth"), "force" in given
    if out is None and (truth or "json" in given):
        raise InputError("--truth and --json need --out, since the survey itself would go to standard output.")
    for path in filter(None, (out, truth)):
        files.check_writable(Path(path), force)
    screening = prepare(settings)()
    if out is None:
        output.result(as_written(screening.records).to_csv(index=False, lineterminator="\n"), end="")
        output.remark(str(screening))
    else:
        screening.save(out, truth=truth, force=force)
        output.result(printing.to_json(screening.to_dict()) if "json" in given else f"{screening}\nWrote {out}.")


def _report(settings: Settings) -> None:
    given = settings.options
    fit: Any = bi.load(given["saved"])
    from bayesinc.report import folders, spreadsheets, word

    if "calibration" in given:
        fit = folders.with_calibration(fit, given["calibration"])
    target = Path(given.get("out", Path(given["saved"]).parent))
    if target.suffix.lower() not in (".html", ".htm", ".docx", ".xlsx"):
        target /= "report.html"
    page = folders.page_of(fit, folders.cover(given))
    write = {".docx": word.document, ".xlsx": spreadsheets.workbook}.get(target.suffix.lower())
    content = write(page) if write else page.html().encode()
    if not (target.is_file() and target.read_bytes() == content):
        files.write_all({target: content}, "force" in given)
    output.remark(f"Wrote {target}.")


def _app(settings: Settings) -> None:
    if not all(map(find_spec, ("htmltools", "starlette", "uvicorn", "websockets"))):
        raise InputError('the page needs the extra "app". In your copy of bayesinc, run: pip install ".[app]"')
    from bayesinc.app.serving import serve

    serve(settings.options.get("port", 0), "no_browser" not in settings.options)


_OWN: dict[str, Callable[[Settings], int | None]] = {
    "app": _app,
    "assay": assay,
    "demo": demo,
    "model": _model,
    "report": _report,
    "simulate": _simulate,
}
