"""The command `assay`: the presets, one assay as the options adjust it, or a calibration from a panel."""

import os
import select
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import bayesinc as bi
from bayesinc import files, printing
from bayesinc.cli import output
from bayesinc.commands.calls import prepare
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.report.settings import Settings
from bayesinc.wording import Option

_PATIENCE_SECONDS = 60


def assay(settings: Settings) -> None:
    if settings.options.get("list"):
        for name in sorted(settings.options.keys() - {"list", "json"}):
            output.warn([Notice("no-effect", f"{Option(name)} has no effect on the list of presets.")])
        _list_presets("json" in settings.options)
    elif "panel" in settings.options:
        _calibrate(settings)
    else:
        _describe(settings)


def _describe(settings: Settings) -> None:
    given = settings.options
    if not settings.sent_to("assay"):
        raise InputError("give a calibration panel, --assay NAME to see an assay, or --list for the presets.")
    for name in sorted((settings.sent_to("call", "reading").keys() | given.keys() & {"out", "plot"}) - {"level"}):
        raise InputError(f"{Option(name)} goes with a calibration panel. Give one, or drop it.")
    chosen = bi.Assay.load(**settings.sent_to("assay"))
    output.result(printing.to_json(chosen.to_dict(given.get("level", "95%"))) if "json" in given else chosen.describe())
    output.warn(chosen.warnings)
    if "level" in given and "json" not in given:
        output.warn([Notice("no-effect", "--level has no effect here without --json, which has the intervals.")])


def _calibrate(settings: Settings) -> None:
    call, given = prepare(settings), settings.options
    out, plot, force = given.get("out"), given.get("plot"), "force" in given
    picture = Path(plot) if plot else Path(out).with_suffix(".png") if out else None
    if picture is not None and (picture.suffix.lower() != ".png" or (out and picture == Path(out))):
        raise InputError("the plot is a PNG file and the assay a TOML file. Name them so: --out my.toml --plot my.png.")
    targets = [Path(path) for path in (out, picture) if path]
    for path in targets:
        files.check_writable(path, force)
    result = call()
    output.account(result.source)
    output.show(result, settings)
    if out and "time_zero" not in given:
        result = replace(result, time_zero=_ask_time_zero())
    if picture is not None:
        from bayesinc.report.plots import assay as assay_plots
        from bayesinc.report.plots import style

        files.write_all({picture: style.png(style.alone(assay_plots.assay_curve, result, height=3.9))}, force)
        if out:
            result.save(out, force=force)
        output.remark(f"Wrote {' and '.join(map(str, targets))}.")


def _ask_time_zero() -> str:
    from bayesinc.assay import windows

    question = (
        f"When do the panel's days start? Give one of {', '.join(windows.TIME_ZEROS)} (a test means its first "
        "positive result; CEPHIA counts from detectable-virus), or press Enter if you do not know."
    )
    while answer := _answer(question):
        try:
            windows.read_time_zero(answer)
        except InputError as error:
            question = f"That is not understood: {error}"
        else:
            return answer
    message = (
        "The file does not say when its days start, so --screening-test cannot shift its curve. "
        f"Give --time-zero: {', '.join(windows.TIME_ZEROS)}."
    )
    output.warn((Notice("time-zero-not-stated", message),))
    return windows.UNKNOWN


def _answer(question: str) -> str:
    """Empty unless somebody answers. A script may have a terminal that nobody watches, so the wait is limited."""
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)) or os.name != "posix":
        return ""
    # Reading the terminal would stop a job that runs in the background.
    with suppress(OSError):
        if os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp():
            return ""
    output.remark(question)
    return sys.stdin.readline().strip() if select.select([sys.stdin], [], [], _PATIENCE_SECONDS)[0] else ""


def _list_presets(as_json: bool) -> None:
    from bayesinc.assay.variants import PRESETS

    presets = {path.stem: bi.Assay.load(path.stem) for path in sorted(PRESETS.glob("*.toml"))}
    found = {name: {"assay": str(each), "description": each.description} for name, each in presets.items()}
    texts = [f"{name}: {entry['assay']}\n{printing.paragraph(entry['description'])}" for name, entry in found.items()]
    output.result(printing.to_json(found) if as_json else printing.blocks(*texts))
