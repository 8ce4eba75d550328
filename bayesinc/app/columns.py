"""The menus that say which column has each role and what its values mean, and the file's first rows."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import survey_file
from bayesinc.app.fields import Fields, menu
from bayesinc.app.form import Form
from bayesinc.app.messages import button, doing, field_of, hint
from bayesinc.reading.proposal import Code, Proposal
from bayesinc.reading.roles import ROLES
from bayesinc.wording import worded

_CODES_UNFOLDED = 10
_COLUMNS_SHOWN = 40


def roles(fields: Fields, proposal: Proposal) -> TagList:
    """The usual roles, and any other that the file has or that a refusal is about, then the rest folded away."""
    form = fields.form
    is_totals = "hiv" not in proposal.settled and "positive" in proposal.settled
    wanted = {*proposal.settled, *(field_of(each).removeprefix("column.") for each in fields.errors)}
    offered = [name for name, role in ROLES.items() if role.part != "design" and not role.unit]
    shown = [name for name in offered if name in wanted or (ROLES[name].common and not is_totals)]
    return TagList(
        *(_role(fields, proposal, name) for name in shown),
        *(
            fields.framed(f"column.{header}", f"Values of “{header}”", codes, wide=True)
            for header in proposal.rule_columns
            if header not in proposal.settled.values()
            and (codes := _codes(header, _values(form, proposal, None, header), is_role=False))
        ),
        fields.fold(
            "roles",
            "Dates, counts and other columns",
            [],
            *(_role(fields, proposal, name) for name in offered if name not in shown),
        ),
    )


def _role(fields: Fields, proposal: Proposal, name: str) -> Tag:
    form, field = fields.form, f"column.{name}"
    in_force = survey_file.role_in_force(proposal, name)
    header = proposal.settled.get(in_force, "")
    choices = {"": "(from the rule)" if f"{name}_rule" in form.given else "(no column)"}
    choices |= {each: each for each in fields.headers}
    if name in survey_file.undecided(form):
        choices, header = {"?": "Choose…"} | choices, "?"
    control = menu(doing("column", role=name), fields.name(field), choices, header)
    guess = tags.small("A guess from its header. Check it.") if in_force in form.guessed else None
    found = _values(form, proposal, in_force, header) if header in fields.headers else []
    codes, is_open = _codes(in_force, found), not all(code.meaning for code in found)
    both = tags.div(tags.div(control, guess), codes, class_="role", title=worded(ROLES[name].meaning))
    return fields.framed(field, ROLES[name].label, both, wide=True, in_short="Say what each value means." * is_open)


def _values(form: Form, proposal: Proposal, role: str | None, header: str) -> list[Code]:
    found = form.remembered(f"codes {role} {header}", survey_file.opening(form), partial(proposal.codes, role, header))
    return [code for code in found.result or [] if code.value.strip()]


def _codes(key: str, codes: list[Code], is_role: bool = True) -> Tag | None:
    """`key` is a role or a header. None is folded away while any still needs a meaning."""
    folded = codes[_CODES_UNFOLDED:] if all(code.meaning for code in codes) else []
    draw = partial(_code, key, ROLES[key].meanings if is_role else ())
    rest = tags.details(tags.summary(f"{len(folded)} more values"), *map(draw, folded)) if folded else None
    return tags.div(*(draw(code) for code in codes if code not in folded), rest, class_="codes") if codes else None


def _code(key: str, meanings: tuple[str, ...], code: Code) -> Tag:
    event = doing("meaning", key=key, code=code.value)
    if meanings:
        control = menu(event, None, {"": "means…"} | {each: each for each in meanings}, code.meaning or "")
    else:
        control = tags.input(event, type="text", value=code.meaning or "", placeholder="means…", list="meanings")
    rows = tags.small(f"({code.rows:,} row{'s' * (code.rows != 1)})")
    text = tags.span(tags.b(code.value), f" {code.label} " if code.label else " ", rows)
    return tags.label(text, control, class_="code" if code.meaning else "code asked")


def first_rows(form: Form) -> TagChild:
    """As they were read, each with a button that makes it the header."""
    rows, proposal = survey_file.top_rows(form), survey_file.opened(form).result
    if not rows:
        return None

    def line(number: int, cells: list[str]) -> Tag:
        is_header = proposal is not None and number == proposal.header_row
        mark = "header" if is_header else button(number, "set", name="header_row", value=str(number))
        return tags.tr(tags.th(mark), *map(tags.td, cells[:_COLUMNS_SHOWN]), class_="header" if is_header else None)

    can_choose = proposal is None or proposal.header_row is not None
    table = tags.table(tags.caption("The first rows"), tags.tbody(*(line(*row) for row in rows)), class_="rows")
    advice = hint("If the headers are in another row, press its number.") if can_choose else None
    return TagList(tags.div(table, class_="scrolls", id="first-rows"), advice)
