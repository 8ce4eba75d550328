"""Writing a result into a folder: its report as a page and for Word, its tables, its figures and its settings."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesinc import files
from bayesinc.analysis.comparison import Comparison
from bayesinc.decisions.advice import Design
from bayesinc.decisions.correction import Correction
from bayesinc.errors import InputError
from bayesinc.estimators.result import Classical
from bayesinc.fitting.result import Fit
from bayesinc.printing import to_json
from bayesinc.report import closing, replacing, spreadsheets, word
from bayesinc.report.classical_page import classical_opening, classical_page, second_survey
from bayesinc.report.fit_page import correction_opening, correction_page, fit_opening, fit_page
from bayesinc.report.page import Page, Picture, Table
from bayesinc.report.plots import style
from bayesinc.report.settings import COVER, Settings
from bayesinc.report.study_pages import design_page, sbc_page, study_page
from bayesinc.report.voice import REPORT
from bayesinc.studies.like import calibration_of
from bayesinc.studies.study import Study
from bayesinc.studies.verdict import Verdict
from bayesinc.version import VERSION
from bayesinc.wording import Option, worded_for

Result = Fit | Comparison | Classical | Correction | Study | Verdict | Design
_PAGES: dict[type, Any] = {
    Fit: fit_page,
    Classical: classical_page,
    Correction: correction_page,
    Study: study_page,
    Verdict: sbc_page,
    Design: design_page,
}
_OPENINGS: dict[type, Any] = {Fit: fit_opening, Classical: classical_opening, Correction: correction_opening}


def write_report(
    result: Result,
    folder: files.PathLike,
    *,
    title: str | None = None,
    author: str | None = None,
    date: object = None,
    calibration: Verdict | files.PathLike | None = None,
    force: bool = False,
) -> Path:
    """Write a result's report into a folder.

    The folder gets `report.html`, `report.docx`, `summary.json`, `tables.xlsx`, each table as CSV and each figure as
    SVG, with `fit.nc` for a fit, or `summary.csv` and PNG plots for a simulation.

    Args:
        result: What `fit`, `compare`, `classical`, `correct`, `design`, `study` or `sbc` returned.
        folder: Where to write it. It is made if it does not exist.
        title: The report's title, in place of the usual one.
        author: Who made the analysis.
        date: The report's date, as you want it shown.
        calibration: For a fit, the result of `sbc(like=fit)` or its folder, whose verdict then goes in the report.
        force: Replace an earlier report, and remove those of its files that this one lacks.

    Returns:
        The path of `report.html`.

    Raises:
        InputError: If the folder has a report and `force` is not given, or a file cannot be written, as when it is
            open in Word. The folder is then left as it was.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=60)
    >>> bi.write_report(bi.classical(survey, bi.Assay(mdri="130d")), "results", title="Screening, 2024").name
    'report.html'
    """
    if calibration is not None:
        result = with_calibration(result, calibration)
    return write_contents(contents(result, cover({"title": title, "author": author, "date": date})), folder, force)


def with_calibration(result: Result, check: Verdict | files.PathLike) -> Result:
    """A fit that holds the verdict of its own calibration check."""
    if not isinstance(result, Fit):
        raise InputError(f"{Option('calibration')} is the check of one fit, and this result is no fit. Drop it.")
    return replace(result, provenance=result.provenance | {"calibration": calibration_of(result, check)})


def cover(options: Mapping[str, Any]) -> dict[str, str]:
    return {name: str(options[name]) for name in COVER if options.get(name)}


def record_of(settings: Settings) -> dict[str, Any]:
    """What a report says of the command that made it. A fit keeps it in its provenance."""
    return cover(settings.options) | {
        "command": settings.line(),
        "piped": settings.options.get("file") == "-",
        "has_settings": True,
        "settings_file": settings.source,
        "checksums": settings.checksums(),
        "options": settings.repeated,
    }


def contents(result: Result, record: Mapping[str, Any]) -> dict[str, bytes]:
    """Each file of the report, by its name within the folder."""
    shown = result.chosen if isinstance(result, Comparison) else result
    page = page_of(shown, record)
    found = {"report.html": page.html().encode(), "summary.json": to_json(result.to_dict()).encode()}
    found |= {"report.docx": word.document(page), "tables.xlsx": spreadsheets.workbook(page)}
    found |= {table.file: spreadsheets.table_file(table) for table in page.every(Table)}
    found |= {picture.file: style.svg(picture.figure) for picture in page.every(Picture)}
    if isinstance(shown, Fit):
        from bayesinc.fitting.storage import to_bytes

        found["fit.nc"] = to_bytes(replace(shown, provenance=shown.provenance | dict(record)))
    if isinstance(shown, Study | Verdict | Design):
        found |= {f"{picture.name}.png": picture.png for picture in page.every(Picture)}
        found["summary.csv"] = _summary(shown)
    return found


def answer_page(result: Result) -> Page:
    """The opening of a report, for the app to show. It has the results, and none of the slower plots."""
    return _made(result.chosen if isinstance(result, Comparison) else result, _PAGES | _OPENINGS)


def page_of(result: Result, record: Mapping[str, Any]) -> Page:
    """The whole report. `record` has its cover, and the command that made the result if there was one."""
    page, fit = _made(result, _PAGES), result if isinstance(result, Fit) else None
    record = {**({} if fit is None else fit.provenance), **record}
    record["read"] = _checksums(result)
    if isinstance(result, Classical):
        record["versions"] = {"bayesinc": VERSION}
    ending = {
        "To reproduce it": closing.reproduction(record, fit),
        "References": closing.references(page.text, record, not isinstance(result, Classical)),
    }
    byline = ", ".join(record[name] for name in ("author", "date") if name in record)
    return replace(page, title=record.get("title", page.title), byline=byline, appendices=page.appendices | ending)


def _made(result: Result, makers: Mapping[type, Any]) -> Page:
    if type(result) not in makers:
        raise InputError("a report is made from the result of fit, compare, classical, correct, study, sbc or design.")
    with style.styled(), worded_for(REPORT):
        return makers[type(result)](result)


def _checksums(result: Result) -> dict[str, str | None]:
    """Of the data that the result holds a checksum of, whether or not a command named their files."""
    if not isinstance(result, Fit | Classical):
        return {}
    classical = result.classical if isinstance(result, Fit) else result
    groups = result.subgroups if isinstance(result, Fit) else None
    second = second_survey(classical)
    standardised: Mapping[str, Any] = (groups and groups.standardised) or classical.standardised or {}
    return {
        "The survey": result.provenance.get("input_sha256") if isinstance(result, Fit) else result.input_sha256,
        "The second survey": second.input_sha256 if second else None,
        "The enrolled": standardised.get("enrolled_sha256"),
        "The population": classical.population_sha256,
    }


def write_contents(named: Mapping[str, bytes], folder: files.PathLike, force: bool) -> Path:
    """Write the files in place of any earlier run's, and return the page's path."""
    replacing.write_run(named, Path(folder), force)
    return Path(folder) / "report.html"


def _summary(result: Study | Verdict | Design) -> bytes:
    if isinstance(result, Verdict):
        table = result.quantities.reset_index(names="quantity")
    else:
        table = result.summary if isinstance(result, Study) else result.table
    return table.assign(source="simulated").map(spreadsheets.guarded).to_csv(index=False, lineterminator="\n").encode()
