import os
import select
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import bayesinc as bi
from bayesinc import files, printing
from bayesinc.cli import output
from bayesinc.cli.assay_options import AssayOptions
from bayesinc.cli.data import TableOptions
from bayesinc.cli.options import ASSAY, READING, RUN, Force, Json, given
from bayesinc.cli.trial_options import Level
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.wording import Option

_PANEL = "A row for each visit, with person, days_since_infection, and recent or the readings for --recent-rule."
_PATIENCE_SECONDS = 60


def assay(
    panel: Annotated[str | None, Parameter(help=_PANEL)] = None,
    /,
    *,
    list: Annotated[bool, Parameter(group=ASSAY, help="List the presets.")] = False,
    table: TableOptions = TableOptions(),
    where: Annotated[
        str | None, Parameter(group=READING, help='The rows to keep: "subtype == C and treated == no".')
    ] = None,
    options: AssayOptions = AssayOptions(),
    longest_visit: Annotated[
        str | None, Parameter(group=ASSAY, help="Fit visits up to this. Default 800d for 2y.")
    ] = None,
    curve: Annotated[str | None, Parameter(group=ASSAY, help="logit-cubic (the default) or cloglog-log.")] = None,
    out: Annotated[str | None, Parameter(group=RUN, help="An assay file for --assay. The plot goes beside it.")] = None,
    plot: Annotated[str | None, Parameter(group=RUN, help="A PNG file for the curve over the data.")] = None,
    level: Level = "95%",
    force: Force = False,
    json: Json = False,
) -> None:
    """The MDRI, FRR and recency curve from a calibration panel, or of an --assay as the flags adjust it."""
    if list:
        _list_presets(json)
        return
    fitting = {"where": where, "longest_visit": longest_visit, "curve": curve}
    if panel is None:
        if not given(options):
            raise InputError("give a calibration panel, --assay NAME to see an assay, or --list for the presets.")
        for name in [name for name, value in (fitting | given(table) | {"out": out, "plot": plot}).items() if value]:
            raise InputError(f"{Option(name)} goes with a calibration panel. Give one, or drop it.")
        chosen = options.load()
        print(printing.to_json(chosen.to_dict(level)) if json else chosen.describe())
        output.warn(chosen.warnings)
        return
    for name in sorted(given(options).keys() - {"cutoff", "time_zero"}):
        raise InputError(
            f"{Option(name)} adjusts an assay, not a panel. Write the panel's assay with --out, and give it to --assay."
        )
    picture = Path(plot) if plot else Path(out).with_suffix(".png") if out else None
    if picture is not None and (picture.suffix.lower() != ".png" or (out and picture == Path(out))):
        raise InputError("the plot is a PNG file and the assay a TOML file. Name them so: --out my.toml --plot my.png.")
    targets = [Path(path) for path in (out, picture) if path]
    for path in targets:
        files.check_writable(path, force)
    stated = {name: value for name, value in fitting.items() if value is not None} | given(options)
    result = bi.calibrate_assay(panel, level=level, **stated, **table.settings())
    output.account(result.source)
    output.show(result, json)
    if out and options.time_zero is None:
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
    print(printing.to_json(found) if as_json else printing.blocks(*texts))
