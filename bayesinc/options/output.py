"""The options that many commands share: the level, the seed, the settings file, and where results go."""

from dataclasses import replace
from functools import partial

from bayesinc.options.entry import Entry
from bayesinc.wording import Command

_WITH_REPORT = ("fit", "classical", "correct", "design")
_PRINTING = (*_WITH_REPORT, "demo", "bias", "assay", "power", "simulate", "study", "sbc")
_output = partial(Entry, group="Output", to="command", repeated=False)
_cover = partial(Entry, group="Output", commands=(*_WITH_REPORT, "sbc"), to="command", needs=("out",))
_report = partial(Entry, commands=("report",), to="command")
_app = partial(Entry, group="Run", commands=("app",), to="command")

# fmt: off
_COVER = (
    _cover("title", "Title", "The report's title.", "Screening, 2024"),
    _cover("author", "Author", "Who made the analysis.", "Trial statistician"),
    _cover("date", "Date", "The report's date, as you want it shown.", "5 January 2027"),
)
_FORCE = _output("force", "Replace earlier results", "Replace earlier results.",
                 commands=(*_WITH_REPORT, "demo", "assay", "simulate"), kind="switch", needs=("out", "plot"))
ENTRIES = (
    Entry("level", "Level of the intervals", "What every interval covers. The default is 95%.", "90%", group="Run",
          commands=(*_WITH_REPORT, "assay", "power"), kind="share"),
    Entry("seed", "Seed", "The same seed gives the same result.", "1", group="Run",
          commands=("fit", "demo", "design", "simulate", "study", "sbc"), kind="integer"),
    _output("settings", "A file that holds these options",
            "A TOML file that holds any of these options. Those given here override it.", "analysis.toml",
            commands=(*_PRINTING, "model", "report", "app"), kind="file", common=True),
    _output("out", "Folder for the report", "A folder for report.html, summary.json and the rest.", "results",
            commands=(*_WITH_REPORT, "demo"), kind="target", common=True),
    _output("out", "Where to write the report",
            "A folder for the page, or a file: .html, .docx, or .xlsx for the tables. By default the page goes beside "
            "the fit.", "report.docx", commands=("report",), kind="target"),
    _FORCE,
    _output("json", "Print JSON", "Print JSON, with incidence per person-year and shares as fractions.",
            commands=_PRINTING, kind="switch"),
    *_COVER,
    # These two commands always write a report.
    *(replace(each, commands=("study", "report"), needs=()) for each in _COVER),
    replace(_FORCE, commands=("report",), needs=()),
    _report("saved", "A saved fit", f"The fit.nc that {Command('fit')} wrote.", "results/fit.nc", group="Data",
            kind="file", required=True, positional=True),
    _report("calibration", "Calibration check",
            f"The folder that {Command('sbc')} wrote for a check like this fit. Its verdict goes into the report.",
            "checks", group="Data", kind="file"),
    _app("port", "Port", "The port to listen on. The default is any that is free.", "8000", kind="integer"),
    _app("no_browser", "Open no browser", "Only print the address.", kind="switch"),
)
# fmt: on
