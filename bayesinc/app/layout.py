"""The whole screen: the tabs, the questions beside their answer, and all that is in force."""

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import messages, questions, steps, tabs
from bayesinc.app.desk import STEPS, Desk
from bayesinc.app.fields import Fields, menu, shown
from bayesinc.app.form import Form
from bayesinc.app.messages import button, doing
from bayesinc.app.words import ANALYSES
from bayesinc.wording import Message

_TABS = ("fit", "correct", "design")
_ONWARD = {"data": "Next: the study", "study": "Next: the result", "result": "Next: take it away"}
# What a value in a column of times or readings is most often said to mean.
_MEANINGS = ("missing", "never", "0")


def screen(desk: Desk) -> TagList:
    form, obstacles = desk.form, questions.obstacles(desk.form)
    refused = form.outcome.error.problems if form.outcome and form.outcome.error else []
    fields = Fields(form, [*obstacles, *refused])
    asking, answer = (steps if desk.tab == "fit" else tabs).screen(desk, fields, obstacles)
    place = f"{desk.form_name}-{desk.step}" if desk.tab == "fit" else desk.tab
    note = tags.p(messages.linked(form, Message(form.note)), class_="note", id="note") if form.note else None
    refusal = tags.div(messages.refusals(form, desk.refusal.problems), id="failed") if desk.refusal else None
    return TagList(
        _header(desk),
        _steps(desk) if desk.tab == "fit" else None,
        tags.main(
            tags.div(asking, class_="asking", id=f"asking-{place}"),
            tags.aside(
                tags.div(answer.lead, id="lead", aria_live="polite"),
                tags.div(refusal, note, answer.rest, id="rest"),
                id=f"answer-{place}",
            ),
            id="main",
            data_form=desk.form_name,
        ),
        _in_force(form),
        tags.datalist(*(tags.option(value=each) for each in _MEANINGS), id="meanings"),
    )


def _header(desk: Desk) -> Tag:
    others = {"": "More analyses…"} | {
        name: text for name, text in ANALYSES.items() if name not in (*_TABS, "classical")
    }
    chosen = "" if desk.tab in _TABS else desk.tab
    opener = tags.input(doing("open"), type="file", multiple="", id="open")
    return tags.header(
        tags.b("bayesinc"),
        tags.div(*(_tab(ANALYSES[name], desk.tab == name, tab=name) for name in _TABS), role="tablist"),
        menu(
            doing("go") | {"aria-label": "More analyses", "class": "current" if chosen else ""}, "more", others, chosen
        ),
        tags.label("Open…", opener, class_="button chooser", title="A settings file or a saved fit, with its data"),
        button("Desktop shortcut", "shortcut", "quiet"),
        id="header",
    )


def _steps(desk: Desk) -> Tag:
    following = dict(zip(STEPS, [*STEPS][1:], strict=False))
    onward = button(_ONWARD[desk.step], "go", "primary", step=following[desk.step]) if desk.step in following else None
    names = tags.div(*(_tab(label, desk.step == name, step=name) for name, label in STEPS.items()), role="tablist")
    return tags.nav(names, onward, id="steps")


def _tab(label: str, is_current: bool, **place: str) -> Tag:
    return tags.button(doing("go", **place), label, type="button", role="tab", aria_selected=str(is_current).lower())


def _in_force(form: Form) -> Tag:
    """Every setting, whichever step or fold its field is in."""

    def item(name: str) -> TagChild:
        entry, value = form.offered[name], form.given[name]
        text = "" if value is True else shown(entry, value)
        return tags.li(messages.link(name, entry.label), ": " * bool(text), tags.b(text), data_option=name)

    items = [item(name) for name in form.offered if name in form.given]
    return tags.footer(tags.h2("In force"), tags.ul(*items), id="in-force")
