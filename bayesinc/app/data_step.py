"""Step 1: a file, four totals or the simulated example, and what was understood of it."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Session, reactive, render, req, ui

import bayesinc as bi
from bayesinc import files
from bayesinc.app import columns, fields, guard, widgets
from bayesinc.app.fields import Field
from bayesinc.app.widgets import Attempt, attempt
from bayesinc.errors import InputError
from bayesinc.reading.proposal import MEANINGS, propose
from bayesinc.report import people
from bayesinc.report.page import Code

EXAMPLE = files.shipped("data") / "simulated-screening.csv"
_SOURCES = {"file": "A file", "totals": "Four totals", "example": "A simulated example"}


def form() -> Tag:
    upload = ui.input_file("fit_file", "A row for each person", button_label="Choose…", placeholder="or drop it here")
    formats = tags.small("Excel, CSV, Stata, SAS, SPSS, R or Parquet. It stays on this computer.")
    limit = tags.span(id="upload-limit", data_bytes=str(guard.MOST_BYTES), data_message=guard.TOO_LARGE)
    asking = [
        ui.input_radio_buttons("fit_source", "What do you have?", _SOURCES, inline=True),
        _with("file", widgets.with_refusal("fit_file", upload, formats, limit, wide=True)),
        _with("totals", widgets.grid("fit", fields.TOTALS)),
        ui.panel_conditional(
            "input.fit_source != 'totals'",
            ui.output_ui("fit_sheets"),
            ui.output_ui("fit_columns"),
            widgets.folded("Recency or treatment from readings, and rows to keep", widgets.grid("fit", fields.RULES)),
            widgets.folded("How the file is written", widgets.grid("fit", (*fields.OPENING, *fields.READING))),
        ),
    ]
    onward = widgets.onward("study", "Next: the study")
    return widgets.two_sides(asking, [tags.h2("What was understood"), ui.output_ui("fit_understood"), onward])


def _with(source: str, content: Tag) -> Tag:
    return ui.panel_conditional(f"input.fit_source == '{source}'", content)


class Data:
    """`read()` gives the survey, with the options that describe it as a settings file would hold them."""

    def __init__(self, input: Inputs, session: Session) -> None:
        self._input, self._upload = input, reactive.value[Path | None](None)
        self._whole, self._proposal = reactive.calc(self._open_whole), reactive.calc(self._open_sheet)
        self.read = reactive.calc(lambda: attempt(self._read))

        @reactive.effect(priority=1)
        @reactive.event(input.fit_file)
        def keep_upload() -> None:
            """Under its own name, which tells its format, and in place of the one before."""
            sent = input.fit_file()[0]
            if (earlier := self._upload()) is not None:
                earlier.unlink(missing_ok=True)
            stored = Path(sent["datapath"])
            with suppress(OSError, ValueError):  # a name that this computer's disks do not allow
                stored = stored.rename(stored.with_name(sent["name"]))
            self._upload.set(stored)

        @render.ui
        def fit_sheets() -> Tag | None:
            whole = self._whole().result
            if whole is None or len(whole.sheets) < 2:
                return None
            choices = {name: name for name in whole.sheets}
            return widgets.field("fit", Field("sheet", "Sheet", choices=choices, usual=whole.sheet))

        @render.ui
        def fit_columns() -> TagList | None:
            proposal = self._proposal().result
            return proposal and TagList(
                widgets.hint("Check each column, and what its values mean."), columns.menus(proposal)
            )

        for role in MEANINGS:
            session.output(id=f"fit_codes_{role}")(self._codes(role))

        @render.ui
        def fit_understood() -> TagChild:
            found, error = self.read()
            if error is not None:
                later = error.field in ("known_positives", *(each.key for each in fields.WINDOW))
                return TagList(widgets.refusal(error), widgets.hint("Step 2 asks about this.") if later else None)
            if found is None:
                return widgets.hint("The totals appear here, to check against your own.")
            survey = found[0]
            *tables, account = people.screened(survey.totals, survey.account())
            return TagList(
                tags.p(tags.b(f"{survey.totals}."), " These data are simulated." * survey.simulated, id="totals"),
                widgets.warnings(survey.warnings),
                widgets.folded("People, from screened to analysed", widgets.blocks(*tables)),
                widgets.blocks(account) if isinstance(account, Code) else None,
            )

    def path(self) -> Path | None:
        return {"file": self._upload(), "example": EXAMPLE}.get(self._input.fit_source())

    def _codes(self, role: str) -> Any:
        @render.ui
        def codes() -> Tag | None:
            proposal = self._proposal().result
            header = proposal and columns.chosen(self._input, proposal, f"column_{role}")
            return attempt(lambda: columns.code_menus(proposal, role, header)).result if header else None

        return codes

    def _opening(self) -> dict[str, Any]:
        whole, sheet = self._whole().result, widgets.value(self._input, "fit_sheet")
        has_choice = whole is not None and len(whole.sheets) > 1
        chosen = {"sheet": sheet if sheet in whole.sheets else whole.sheet} if has_choice else {}
        return widgets.answers(self._input, "fit", fields.OPENING) | chosen

    def _open_whole(self) -> Attempt:
        path, options = self.path(), widgets.answers(self._input, "fit", fields.OPENING)
        return attempt(lambda: path and propose(path, **options))

    def _open_sheet(self) -> Attempt:
        whole, options = self._whole(), self._opening()
        if whole.result is None or options.get("sheet", whole.result.sheet) == whole.result.sheet:
            return whole
        return attempt(lambda: propose(req(self.path()), **options))

    def _read(self) -> tuple["bi.Survey", dict[str, Any]] | None:
        study = widgets.answers(self._input, "fit", (*fields.WINDOW, fields.KNOWN_POSITIVES))
        if self._input.fit_source() == "totals":
            totals = widgets.answers(self._input, "fit", fields.TOTALS)
            return (bi.Survey.from_totals(**totals, **study), totals | study) if len(totals) == 4 else None
        path, (proposal, error) = self.path(), self._proposal()
        if path is None:
            return None
        folder = f"{path.parent}{os.sep}"  # a temporary one, which means nothing to the user
        if error is not None:
            raise InputError(str(error).replace(folder, ""), error.field or "file")
        rules = widgets.answers(self._input, "fit", (*fields.RULES, *fields.READING))
        try:
            options = self._opening() | rules | study | columns.options(self._input, proposal, rules)
            survey = bi.read_survey(path, **options)
        except InputError as refused:
            for each in (refused, *refused.problems):
                each.places = tuple(place for place in each.places if str(place) != str(path))
            raise
        return replace(survey, source=survey.source.replace(folder, "")), {"file": path.name} | options
