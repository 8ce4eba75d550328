"""Step 3: the classical figure at once, then the fit, which follows any change of its priors."""

from functools import partial
from typing import Any, NamedTuple

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Session, reactive, render, ui

import bayesinc as bi
from bayesinc import units
from bayesinc.app import fields, widgets
from bayesinc.app.data_step import Data
from bayesinc.app.job import Job, Outcome, progress_ui
from bayesinc.app.study_step import Study
from bayesinc.app.widgets import attempt
from bayesinc.errors import InputError, located
from bayesinc.fitting.result import NOT_TRUSTED
from bayesinc.report import fit_page, prose
from bayesinc.report.page import Headline
from bayesinc.wording import Option


class Analysis(NamedTuple):
    """`options` and `checksum` say all that the result depends on, and `fit` makes it."""

    options: dict[str, Any]
    checksum: str
    fit: partial["bi.Fit"]


def form() -> Tag:
    priors = [
        tags.h2("Priors"),
        widgets.hint("Optional. Type a value or a 95% range, then press Enter. Empty boxes keep the model's own."),
        widgets.grid("fit", fields.PRIORS),
        widgets.folded("Model and sampler", widgets.grid("fit", fields.RUN)),
    ]
    onward = widgets.onward("report", "Next: take it away")
    return widgets.two_sides(
        [ui.output_ui("fit_headlines"), progress_ui("fit"), ui.output_ui("fit_result")], [*priors, onward]
    )


class Result:
    """`finished()` is the outcome for the answers as they stand. That of earlier answers is never shown."""

    def __init__(self, input: Inputs, session: Session, data: Data, study: Study) -> None:
        self._input, self._data, self._study, self.job = input, data, study, Job("fit", input, session)
        self._analysis, self.finished = reactive.calc(lambda: attempt(self._gather)), reactive.calc(self._finished)
        classical = reactive.calc(lambda: attempt(self._classical))

        def errors() -> list[Exception | None]:
            steps = data.read(), study.assay(), study.choices(), self._analysis(), self.finished()
            return list(dict.fromkeys(step.error for step in steps if step is not None))

        widgets.place_refusals(session, "fit", errors)

        @reactive.effect
        def load_the_sampler_meanwhile() -> None:
            if input.step() != "data":
                self.job.worker.start()

        @reactive.effect
        def fit_when_wanted() -> None:
            analysis = self._analysis().result
            if input.step() in ("result", "report") and analysis and not (self.job.is_running() or self.finished()):
                self.job.start(analysis[:2], analysis.fit)

        @reactive.effect
        @reactive.event(input.fit_again)
        def fit_again() -> None:
            if (analysis := self._analysis().result) and not self.job.is_running():
                self.job.start(analysis[:2], analysis.fit)

        @render.ui
        def fit_headlines() -> Tag | None:
            done, first = self.finished(), classical().result
            if done and done.result:
                return widgets.headlines("fit", fit_page.headlines(done.result))
            if first is None:
                return None
            waiting = Headline("corrected", "Corrected incidence", "…", "not estimated yet")
            return widgets.headlines("fit", [waiting, Headline.of("Classical", vars(first), first.level)])

        @render.ui
        def fit_result() -> TagChild:
            done = self.finished()
            if done and done.result:
                return _shown(done.result)
            if done and done.error:
                again = None if isinstance(done.error, InputError) else ui.input_action_button("fit_again", "Fit again")
                return TagList(widgets.refusal(done.error), again)
            if refused := [*filter(None, errors())]:
                return TagList(*map(widgets.refusal, refused))
            missing = ["Step 1: give a file or the four totals."] * (data.read().result is None)
            missing += [f"Step 2: {question}" for question in study.unanswered()]
            if missing:
                return TagList(tags.p("Still to answer:"), tags.ul(*map(tags.li, missing)))
            return widgets.warnings(first.warnings) if (first := classical().result) else None

    def _classical(self) -> Any:
        found, loaded = self._data.read().result, self._study.assay().result
        return found and loaded and self._study.choices().result and bi.classical(found[0], loaded[0])

    def _gather(self) -> Analysis | None:
        found, loaded, chosen = self._data.read().result, self._study.assay().result, self._study.choices().result
        if not (found and loaded and chosen):
            return None
        (survey, reading), (assay, assay_options) = found, loaded
        settings = chosen | widgets.answers(self._input, "fit", (*fields.PRIORS, *fields.RUN))
        for name in settings.keys() & {"seed", "draws"}:
            with located(Option(name)):
                settings[name] = units.count(settings[name])
        arguments = {"arms" if name == "arm" else name: answer for name, answer in settings.items()}
        return Analysis(
            reading | assay_options | settings, survey.checksum(), partial(bi.fit, survey, assay, **arguments)
        )

    def _finished(self) -> Outcome | None:
        analysis, outcome = self._analysis().result, self.job.outcome()
        return outcome if analysis and outcome and outcome.asked == analysis[:2] else None


def _shown(fit: "bi.Fit") -> TagList:
    return TagList(
        None if fit.trusted else tags.p(NOT_TRUSTED, class_="refused"),
        widgets.hint("These data are simulated.") if fit.screening["simulated"] else None,
        widgets.warnings(fit.warnings),
        widgets.blocks(
            *fit_page.estimates(fit),
            prose.why_they_differ(fit),
            *fit_page.groups(fit),
            *fit_page.efficacy_tables(fit.efficacy),
        ),
        widgets.hint(prose.CHECKED),
    )
