"""The tab that estimates incidence from a survey, in four steps."""

from htmltools import TagChild, TagList, tags

import bayesinc as bi
from bayesinc import shell
from bayesinc.app import answers, blocks, columns, messages, questions, survey_file
from bayesinc.app.answers import Answer
from bayesinc.app.desk import Desk
from bayesinc.app.fields import Fields, menu
from bayesinc.app.form import Form, assays_in
from bayesinc.app.messages import button, doing, field_of, hint
from bayesinc.errors import InputError
from bayesinc.options.entry import GROUPS
from bayesinc.report import people
from bayesinc.report.page import Code, Table
from bayesinc.report.settings import FILE_NAME, Settings
from bayesinc.world import usual_treatment

_TOTALS, _PREVALENCES = "Totals, in place of a file", "Prevalences, in place of a file or totals"
_DATA = ("Data", _TOTALS, _PREVALENCES, "Reading the file", "Sampling design", "Groups")
_STUDY = ("Who was screened", "Assay", "Trial", "Reference survey", "A second survey")
# Any other group's options are in step 3.
_STEP_OF = dict.fromkeys(_DATA, "data") | dict.fromkeys(_STUDY, "study") | {"Output": "report"}
_SOURCES = {
    "file": "A file",
    "totals": "Four totals",
    "prevalences": "Two prevalences",
    "example": "A simulated example",
}
_KINDS = {
    "representative": "A household survey: they were sampled, and visited",
    "effective-mdri": "A trial's screening: they chose to come",
}
_REASONS = {
    "representative": "People were sampled, so knowing that they have HIV should not change who takes part.",
    "effective-mdri": "People chose to come, and those who know that they have HIV tend to stay away. The model "
    "corrects for that, by your data if they say who knew, and otherwise by the prior in step 3.",
}
_METHODS = {"fit": "Corrected for selection and treatment", "classical": "A frequentist estimate only"}


def step_of(form: Form, field: str) -> str:
    if field in ("kind", "sees_treatment"):
        return "study"
    entry = form.offered.get(field.partition(".")[0])
    return "data" if entry is None else _STEP_OF.get(entry.group, "result")


def screen(desk: Desk, fields: Fields, obstacles: list[InputError]) -> tuple[TagChild, Answer]:
    """A step's questions, and what follows from their answers."""
    form = desk.form
    if desk.step == "data":
        here = [each for each in obstacles if _is_about_the_data(form, each)]
        return _data(desk, fields), _understood(form, here)
    if desk.step == "study":
        return _study(fields), _what_follows(form, obstacles)
    answer = answers.of(desk, obstacles)
    if desk.step == "result":
        return _analysis(fields), answer
    if obstacles or form.outcome is None or form.outcome.result is None:
        return _report(desk, fields), answer
    warnings = messages.warnings(form, form.outcome.result.warnings)
    return _report(desk, fields), Answer(answer.lead, TagList(warnings, repeating(form)))


def repeating(form: Form) -> TagChild:
    if not form.given:
        return hint("This fit was saved without its settings. Its report has the command that made it.")
    line = shell.line(["bayesinc", form.command, shell.flag("settings"), FILE_NAME])
    return TagList(
        tags.h2("To repeat it"),
        tags.p(
            "Keep the settings file with your data, and give both to “Open…” at the top of this page. An analysis "
            "plan can cite that file."
        ),
        tags.details(
            tags.summary("The same in a terminal"),
            tags.pre(line),
            tags.p("Or, with every option spelled out:"),
            tags.pre(form.settings.line(), id="command"),
            id="fold-terminal",
        ),
    )


def _is_about_the_data(form: Form, error: InputError) -> bool:
    if error.field in form.missing_files():
        return True
    refused = form.survey().error
    return step_of(form, field_of(error)) == "data" or (refused is not None and error in refused.problems)


def _data(desk: Desk, fields: Fields) -> TagChild:
    form, chosen = desk.form, "example" if desk.shows_example else desk.form.source
    source = tags.div(fields.radios("source", "What do you have?", doing("source"), _SOURCES, chosen), class_="inline")
    if form.source != "file":
        own = fields.grid(each for each in form.offered.values() if each.to == form.source)
        return TagList(source, own, fields.section("Sampling design"), fields.section("Groups"))
    name = tags.span(form.given.get("file", "or drop it on this page"), class_="chosen")
    upload = fields.framed(
        "file",
        "The survey's file",
        tags.div(
            None if desk.shows_example else fields.chooser("file", "Choose…", fields.name("file")),
            name,
            class_="beside",
        ),
        help="A row for each person, or each group's totals: Excel, CSV, Stata, SAS, SPSS, R or Parquet. "
        "It stays on this computer.",
        wide=True,
    )
    if "file" not in form.given:
        return TagList(source, upload)
    proposal, error = survey_file.opened(form).result, survey_file.opened(form).error
    sheets = proposal.sheets if proposal else error.choices if error and error.field == "sheet" else ()
    sheet = None
    if len(sheets) > 1:
        choices = {"": f"As found: {proposal.sheet}" if proposal else "Choose…"} | {each: each for each in sheets}
        control = menu(doing("set", name="sheet"), fields.name("sheet"), choices, form.given.get("sheet", ""))
        sheet = fields.framed("sheet", form.offered["sheet"].label, control)
    reading = [each for each in form.offered.values() if each.group == "Reading the file"]
    rules = [each for each in reading if each.name.endswith("_rule") or each.name == "where"]
    tables = [each for each in reading if each.kind == "pairs"]
    rest = [each for each in reading if each not in (*rules, *tables) and not (sheet and each.name == "sheet")]
    return TagList(
        source,
        upload,
        sheet,
        tags.section(tags.h2("Columns"), columns.roles(fields, proposal), id="roles") if proposal else None,
        fields.fold("rules", "Recency or treatment from readings, and rows to keep", rules),
        fields.fold("reading", "How the file is written", rest),
        fields.fold("tables", "Columns and codes, typed in", tables),
        fields.section("Sampling design"),
        fields.section("Groups"),
    )


def _understood(form: Form, obstacles: list[InputError]) -> Answer:
    survey, rows = form.survey().result, columns.first_rows(form)
    if obstacles or survey is None:
        waiting = tags.p("The totals will appear here, to check against your own.", id="status")
        return Answer(waiting, TagList(messages.refusals(form, obstacles), rows))
    if not isinstance(survey, bi.Survey):
        return Answer(_totals(form))
    tables = [each for each in people.screened(survey.totals, survey.account()) if not isinstance(each, Code)]
    return Answer(
        _totals(form),
        TagList(
            messages.warnings(form, survey.warnings),
            rows,
            tags.details(tags.summary("People, from screened to analysed"), blocks.blocks(*tables), id="fold-people"),
            blocks.blocks(Code(survey.source)) if survey.source else None,
        ),
    )


def _totals(form: Form) -> TagChild:
    survey = form.survey().result
    if survey is None or survey_file.undecided(form):
        return tags.p("There are no data yet.", id="status")
    if not isinstance(survey, bi.Survey):
        return tags.p(tags.b(f"{survey}."), id="totals")
    return tags.p(tags.b(f"{survey.totals}."), " These data are simulated." * survey.simulated, id="totals")


def _study(fields: Fields) -> TagChild:
    form = fields.form
    first: list[TagChild] = []
    if form.command == "fit":
        model = form.given.get("model", None if form.asks else "effective-mdri")
        first.append(
            fields.radios("kind", "How did people come to be tested?", doing("set", name="model"), _KINDS, model)
        )
    if "known_positives" in form.offered:
        first.append(known_positives(fields))
    treatment = None
    if questions.asks_of_treatment(form):
        share = form.given.get("treated_share", None if form.asks else "0")
        yes = share if share not in (None, "0", "0%") else usual_treatment()["treated_share"]
        label = "Are treated people counted as not recent, by viral load or by drugs in the blood?"
        choices = {yes: "Yes", "0": "No, the assay alone decides"}
        treatment = fields.radios(
            "sees_treatment",
            label,
            doing("set", name="treated_share"),
            choices,
            share and (share if share == yes else "0"),
        )
    return TagList(
        fields.section("Who was screened", *first, without=["known_positives"]),
        fields.section("Assay"),
        treatment,
        *(fields.section(group) for group in _STUDY[2:]),
    )


def known_positives(fields: Fields) -> TagChild:
    form, entry = fields.form, fields.form.offered["known_positives"]
    chosen = form.given.get(entry.name, None if form.asks and form.command in _METHODS else "included")
    return fields.radios(entry.name, entry.label, doing("set", name=entry.name), entry.choices, chosen)


def _what_follows(form: Form, obstacles: list[InputError]) -> Answer:
    parts: list[TagChild] = [messages.refusals(form, obstacles)]
    if form.command == "classical":
        parts.append(tags.p("Step 3 asks for a frequentist estimate only, so no model is fitted."))
    elif "model" in form.given or not form.asks:
        model = form.given.get("model", "effective-mdri")
        reason = "They are fitted side by side with the others." if form.given.get("compare") else ""
        reason = f"{_REASONS.get(model, 'It was chosen in step 3.')} {reason}"
        parts += [tags.p("The model is ", tags.b(model, id="model"), f". {reason}"), _treatment(form)]
    if (found := form.assay().result) is not None:
        for group, assay in assays_in(found).items():
            parts.append(
                blocks.blocks(Table("assay", f"The assay of {group}" if group else "The assay", assay.steps()))
            )
        parts.append(
            messages.warnings(
                form, dict.fromkeys(notice for each in assays_in(found).values() for notice in each.warnings)
            )
        )
    return Answer(_totals(form), TagList(*parts))


def _treatment(form: Form) -> TagChild:
    """From the model as the fit will have it."""
    sees = form.sees_treatment()[1]
    model = _model(form)
    if model is None or sees is None or (form.asks and not sees and "treated_share" not in form.given):
        return None
    priors = model.given_rule(sees).treatment_priors()
    return tags.p(
        f"The treated count as not recent. {priors}" if priors else "Treatment is not allowed for.", id="treatment"
    )


def _model(form: Form) -> "bi.Model | None":
    wanted = Settings("model").entries
    used = Settings("model", {name: value for name, value in form.settings.sent_to("call").items() if name in wanted})
    return form.remembered("model", used, lambda: bi.Model(**used.options)).result


def _analysis(fields: Fields) -> TagChild:
    form = fields.form
    method = fields.radios("method", "Which estimate?", doing("method"), _METHODS, form.command)
    groups = [group for group in GROUPS if group not in _STEP_OF]
    advice = "Each prior is a value or a 95% range, such as 0.2 to 0.8. An empty box keeps the model's own."
    return TagList(
        method if form.source != "prevalences" else hint("Prevalences give a frequentist estimate only."),
        hint(advice) if form.command == "fit" else None,
        *(fields.section(group) for group in sorted(groups, key=lambda group: group != "Model")),
    )


def _report(desk: Desk, fields: Fields) -> TagChild:
    form = desk.form
    cover = TagList(
        tags.h2("The report"), fields.grid(each for each in form.offered.values() if each.group == "Output")
    )
    if (buttons := answers.download_buttons(form)) is None:
        settings = button("Save the settings so far", "download", name=FILE_NAME)
        return TagList(cover, hint("The report can be downloaded once there is a result."), settings)
    taking = TagList(cover, buttons, hint("The first download takes a few seconds. None holds the rows of your file."))
    if form.command != "fit":
        return taking
    if (verdict := desk.calibration) is not None:
        text = f"This analysis was found {'' if verdict.calibrated else 'NOT '}to be calibrated. The report says so."
        return TagList(taking, tags.h2("Calibration"), tags.p(text, id="verdict"))
    text = "Simulate surveys like this one, to see whether its intervals hold the truth as often as they say."
    return TagList(taking, tags.h2("Calibration"), tags.p(text), button("Check this analysis…", "check"))
