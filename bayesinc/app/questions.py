"""What stands between a form and its result."""

from bayesinc.app import survey_file
from bayesinc.app.form import Form
from bayesinc.errors import InputError
from bayesinc.reading.roles import ROLES
from bayesinc.wording import Option

_NO_SURVEY = {
    "file": ("Choose the survey's file.", "file"),
    "totals": ("Fill in the four totals.", "hiv_tested"),
    "prevalences": ("Fill in both shares, with their errors.", "prevalence"),
}


class Question(InputError):
    """Something that has not been answered yet, which is no mistake."""


def obstacles(form: Form) -> list[InputError]:
    """Each refusal and open question. With none, the settings can go to the library."""
    found: list[InputError] = [error for _, error in form.unread.values()]
    if form.outcome is not None and form.outcome.saved:
        return found
    for name, path in form.missing_files().items():
        found.append(Question(f"The settings name the file {path}. Choose it under {Option(name)}.", name))
    for name, each in form.offered.items():
        if (each.required or name == "panel") and name not in form.given:
            found.append(Question(f"{'Choose' if each.kind == 'file' else 'Fill in'} {Option(name)}.", name))
    if form.command in ("fit", "classical"):
        found += _about_the_survey(form)
    if "assay" in form.offered:
        assay = form.assay()
        found += [assay.error] if assay.error else []
        if not form.given.keys() & {"assay", "mdri", "group_assays"} and form.command != "sbc":
            found.append(Question("Which assay was used, or what is its MDRI?", "assay"))
    if form.command == "fit":
        found += _about_the_model(form)
    return [problem for error in found for problem in error.problems]


def asks_of_treatment(form: Form) -> bool:
    return form.command == "fit" and form.sees_treatment()[1] is False


def _about_the_survey(form: Form) -> list[InputError]:
    found: list[InputError] = []
    for role, headers in survey_file.undecided(form).items():
        names = " or ".join(f"“{header}”" for header in headers)
        found.append(Question(f"Which column is “{ROLES[role].label}”: {names}?", f"column.{role}"))
    survey = form.survey()
    if survey.error and not found:
        found.append(survey.error)
    elif not (survey.error or survey.result or form.missing_files()):
        found.append(Question(*_NO_SURVEY[form.source]))
    if form.asks and "known_positives" in form.offered and "known_positives" not in form.given:
        found.append(Question("Could people who said that they had HIV take part?", "known_positives"))
    return found


def _about_the_model(form: Form) -> list[InputError]:
    found: list[InputError] = []
    if not form.asks:
        return found
    if "model" not in form.given:
        found.append(Question("How did people come to be tested?", "kind"))
    if form.given.get("model") == "representative" and form.given.get("known_positives") == "ineligible":
        cause = "Known positives were kept out, so those who were tested are not representative of all households."
        found.append(InputError(f"{cause} Use the model of a screening.", "kind", [Option("model", "effective-mdri")]))
    if asks_of_treatment(form) and "treated_share" not in form.given:
        found.append(Question("Do the treated count as not recent?", "sees_treatment"))
    return found
