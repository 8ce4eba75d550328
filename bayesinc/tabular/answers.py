"""Answers that are yes, no or unknown, as people write them."""

import math
import re
from functools import cache

import numpy as np

from bayesinc.errors import InputError
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import canonical, naming
from bayesinc.tabular.words import LISTS, MISSING, NO, YES, Words, phrases_of, usual_words
from bayesinc.wording import Option

INDETERMINATE, NOT_UNDERSTOOD = -1.0, -2.0
MOST_ANSWERS = 500
BY_CHANCE = "missing by chance"
"""The meaning with which a user says that blanks which look as if they had a reason have none."""
ALL_POSITIVES = "all positives"
"""The meaning of a recency code that counts every positive, of whom other rows then give the recency results."""
# One role's words in another's column: a recency result implies HIV, and a negative test gives no recency result.
_IMPLIED = {
    "hiv": [("recent", "yes", 1.0), ("recent", "no", 1.0)],
    "recent": [("hiv", "no", INDETERMINATE)],
}


@cache
def _words(role: str, answer: str) -> Words:
    phrases = LISTS["indeterminate"] if answer == "indeterminate" else phrases_of(role).get(answer, ())
    return Words(phrases, () if answer.startswith("short") else phrases_of(role).get("around", ()))


def worded_answer(text: str, role: str) -> float | None:
    """1 or 0 for one of a role's own words, such as "long-term", and None for anything else."""
    return 1.0 if text in _words(role, "yes") else 0.0 if text in _words(role, "no") else None


def is_worded(column: Column, role: str) -> bool:
    """Whether the answers say what they mean, or the user has, where a bare yes or 1 relies on the header."""
    texts = map(column.text, range(len(column.distinct)))
    return bool(column.meanings) or any(worded_answer(text, role) is not None for text in texts)


def read_answers(column: Column, role: str, with_status: bool = False) -> Floats:
    """1, 0, NaN for unknown, or `INDETERMINATE`. `with_status` is for a recency column that gives HIV status too."""
    if len(column.distinct) > MOST_ANSWERS:
        fix = f", or give {Option('recent_rule')}" if role == "recent" else ""
        raise InputError(
            f'column "{column.header}" has {len(column.distinct):,} different values, so it is no yes or no. '
            f"Name another with {naming(role)}{fix}.",
            f"column.{role}",
        )
    values = understand(column, role, with_status)
    if (values == NOT_UNDERSTOOD).any():
        raise _problem(column, role, values, with_status)
    return values[column.codes]


def understand(column: Column, role: str, with_status: bool = False) -> Floats:
    """The answer that each distinct value gives, or `NOT_UNDERSTOOD`."""
    indices = range(len(column.distinct))
    texts = [canonical(column.text(index)) for index in indices]
    values = np.array([_answer(text, role, with_status) for text in texts])
    wordings = [column.wording(index) for index in indices]
    for answer, value in (("short_yes", 1.0), ("short_no", 0.0)):
        short = np.array([wording in _words(role, answer) for wording in wordings])
        if "+" not in wordings:  # a dash is a minus only beside a plus
            short &= values == NOT_UNDERSTOOD
        values[short] = NOT_UNDERSTOOD if (values == value).any() else value
    # Once the user has given codes, 0 and 1 mean only what the user says. Beside a 2, 1 may mean either answer.
    given = [meaning for code, meaning in column.meanings.items() if _is_code(code)]
    coded = any(_answer(meaning, role, with_status) >= 0 for meaning in given)
    unclear = coded or ("2" in texts and "0" not in texts and not column.is_declared_missing(texts.index("2")))
    # Nor is a bare 1 yes where another code is labelled so, nor a bare 0 HIV-negative.
    labelled = {values[index] for index in indices if column.label(index)} & ({0, 1} if role == "hiv" else {1})
    for index in indices:
        taken = values[index] in labelled and not column.label(index)
        if (unclear or taken) and texts[index] in ("0", "1") and column.explained(index) is None:
            values[index] = NOT_UNDERSTOOD
        if values[index] == NOT_UNDERSTOOD and column.is_declared_missing(index):
            values[index] = math.nan
    return values


def taking_as(column: Column, role: str, codes: list[str], meaning: str) -> Option:
    """The option that gives some codes an answer. Bare 0 and 1 need their own beside it, or they would lose them."""
    bare = {"1": usual_words(role)[0], "0": usual_words(role)[1]} if any(map(_is_code, codes)) else {}
    present = {canonical(column.raw(index)) for index in range(len(column.distinct)) if not column.explained(index)}
    return column.giving({code: each for code, each in bare.items() if code in present} | dict.fromkeys(codes, meaning))


def _is_code(text: str) -> bool:
    return bool(re.search(r"\w", text)) and canonical(text) not in MISSING


def _answer(text: str, role: str, with_status: bool) -> float:
    if not text or text in MISSING or (role, text) == ("recent", ALL_POSITIVES):
        return math.nan
    own = [(role, "yes", 1.0), (role, "no", 0.0), (role, "indeterminate", INDETERMINATE), *_IMPLIED.get(role, ())]
    for source, answer, value in [*own, ("hiv", "yes", math.nan)] if with_status else own:
        if text in _words(source, answer):
            return value
    return NOT_UNDERSTOOD if with_status else 1.0 if text in YES else 0.0 if text in NO else NOT_UNDERSTOOD


def _problem(column: Column, role: str, values: Floats, with_status: bool) -> InputError:
    yes, no = usual_words(role)
    indices = np.flatnonzero(values == NOT_UNDERSTOOD).tolist()
    for meaning in filter(None, map(column.explained, indices)):
        message = f'{Option("values")}: "{meaning}" is no meaning for {role}. '
        message += f"Use {yes}, {no}, indeterminate or missing."
        return InputError(message, f"values.{column.name}")
    codes = {canonical(column.raw(index)): index for index in indices}
    # Where yes or no has not been found, it is among these, so no offered fix may turn them into missing answers.
    both_found = (values == 0).any() and (values == 1).any()
    suggested = {column.raw(index): "missing" if both_found else "MEANING" for index in indices[:30]}
    complaint = f"has no known meaning. Use {yes} and {no}, 1 and 0, and NA for unknown, or give each code's meaning."
    # The commonest codings are offered for the user to confirm, and never taken unasked.
    other = next((code for code in ("0", "2") if code in codes and not (values == 0).any()), None)
    if "1" in codes and other is not None and not (values == 1).any() and not with_status:
        suggested = {"1": yes, other: no} | {
            code: "missing" for code in suggested if canonical(code) not in ("1", other)
        }
        if other == "2" and not column.label(codes["2"]):
            indices = [index for index in indices if index != codes["1"]]
            return column.problem(
                [codes["2"]],
                f"is found with 1, and surveys use 2 for {no} and for {yes}. Say which."
                + "".join(
                    f" {column.shown(index)} has no known meaning." for index in indices[:12] if index != codes["2"]
                ),
                suggested,
            )
    return column.problem(indices, complaint, suggested)
