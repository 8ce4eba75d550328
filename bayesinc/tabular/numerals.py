"""Numbers as text, with either decimal mark and perhaps their thousands grouped."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
OTHER_MARK = {".": ",", ",": "."}


def parse_number(text: str, mark: str) -> float:
    """NaN if it is none."""
    separator = f"[{OTHER_MARK[mark]} \u00a0\u202f'’]"
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}({separator}\d{{3}})+(\{mark}\d+)?", text):
        text = re.sub(separator, "", text)
    digits = "" if OTHER_MARK[mark] in text else text.replace(mark, ".")
    return float(digits) if re.fullmatch(NUMBER, digits) else np.nan


def parse_numbers(texts: pa.Array, mark: str) -> NDArray[np.float64]:
    """The same for many. Only those with grouped thousands are taken one at a time."""
    pointed = texts if mark == "." else pc.replace_substring(pc.replace_substring(texts, ".", "'"), ",", ".")
    ordinary = pc.ascii_is_decimal(pc.replace_substring(pointed, ".", "", max_replacements=1))
    numbers = pc.if_else(ordinary, pointed, None).cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    others = np.flatnonzero(np.isnan(numbers))
    others = others[having(texts.take(others), r"^[-+−.,]*\d[^a-df-zA-DF-Z]*$")]
    numbers[others] = [parse_number(text.replace("−", "-"), mark) for text in texts.take(others).to_pylist()]
    return numbers


def having(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def ends_in_digit(texts: pa.Array) -> NDArray[np.bool_]:
    last = pc.utf8_slice_codeunits(texts, -1)
    return pc.ascii_is_decimal(last).fill_null(False).to_numpy(zero_copy_only=False)


def _has_grouping_points(texts: pa.Array) -> bool:
    return bool(having(texts, r"^[<>]? ?[1-9]\d{0,2}(?:\.\d{3}){2,}$").any())


def shown_mark(texts: pa.Array, decimal_commas: bool) -> tuple[str, int | None]:
    """The decimal mark that the values show, and the index of a value that leaves it open, if one does.

    1,234 alone could be read either way, and so could 1.234 in a kind of file that has decimal commas.
    """
    for mark in ",." if decimal_commas or _has_grouping_points(texts) else ",":
        other = OTHER_MARK[mark]
        if not pc.any(pc.match_substring(texts, mark)).as_py():
            continue
        # The comma of an interval such as (3,6] is neither.
        places = np.flatnonzero(having(texts, rf"\d\{mark}\d") & ~having(texts, r"^[(\[\]].*[)\[\]]"))
        marked = texts.take(places)
        if not len(places):
            continue
        if having(marked, rf"\d\{mark}\d{{3}}[.,]\d").any():
            return other, None
        grouped = having(marked, rf"(?:^|\D)[1-9]\d{{0,2}}\{mark}\d{{3}}(?:\D|$)")
        # Whoever writes 2,5 without its zeros does not write 25,000 for 25, so one slip must not set the mark.
        padded = grouped & having(marked, rf"\{mark}\d00")
        if grouped.all():
            if having(texts, rf"\d\{other}\d").any():
                return other, None
        elif not padded.any() or having(marked, rf"(?:^|\D)0\{mark}\d{{3}}").any():
            return mark, None
        return mark, int(places[np.argmax(padded if padded.any() else grouped)])
    return ".", None
