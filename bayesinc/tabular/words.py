"""Matching cells against the lists in words.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

LISTS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_LETTER = re.compile(r"[^\W\d_]|#")
_SIGNED = re.compile(r"^((?:hiv|vih)(?:-?1)? ?)?\(?([-+])(?:ve)?\)?$")


def fold(text: str) -> str:
    """In lower case, and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFD", text.lower().replace("’", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain(header: object) -> str:
    """A header without its case, accents, spacing and punctuation."""
    return _plain(str(header))


@lru_cache(maxsize=2**15)  # a survey may have thousands of headers, and each search for a role goes through them
def _plain(header: str) -> str:
    return re.sub(r"[\W_]+", "_", fold(header)).strip("_")


def natural_order(name: str) -> str:
    """A key by which "site 2" sorts before "site 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def phrases_of(role: str) -> Mapping[str, list[str]]:
    """A yes-or-no role's words for each answer. One that has none of its own takes yes and no."""
    if role == "undiagnosed":
        aware = phrases_of("aware")
        return {**aware, "yes": aware["no"], "no": aware["yes"]}
    return LISTS["answers"].get(role, {"yes": ["yes"], "no": ["no"], "short_yes": ["O", "S"]})


def usual_words(role: str) -> tuple[str, str]:
    """For yes and for no."""
    return phrases_of(role)["yes"][0], phrases_of(role)["no"][0]


def key(text: str) -> str:
    """Without spacing and punctuation too, unless it is a number or a sign. HIV- and -ve are "neg"."""
    text = fold(text)
    if not re.search("[a-z]", text):
        return text
    return re.sub(r"[\s_.,:;'()/–-]", "", _SIGNED.sub(lambda sign: "pos" if sign[2] == "+" else "neg", text))


class Words:
    """`text in words` if the whole text is one of the phrases, perhaps with some of `around` before and after."""

    def __init__(self, phrases: Collection[str], around: Collection[str] = ()) -> None:
        self._phrases, self._around = phrases, around

    def __contains__(self, text: str) -> bool:
        return text in self._phrases or bool(_LETTER.search(text) and self._pattern.fullmatch(key(text)))

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        def any_of(texts: Iterable[str]) -> str:
            return "|".join(re.escape(key(text)).replace(r"\*", ".*") for text in texts) or "(?!)"

        extra = f"(?:{any_of(self._around)}){{0,3}}"
        return re.compile(f"{extra}(?:{any_of(self._phrases)}){extra}")


class Symbols:
    """Rewrites a text with each phrase as its symbol, taking the longest phrase first."""

    def __init__(self, phrases: Mapping[str, Iterable[str]]) -> None:
        self._symbols = {fold(phrase): symbol for symbol, several in phrases.items() for phrase in several}
        whole_words = [
            "(?<![a-z])" * phrase[0].isalpha() + re.escape(phrase) + "(?![a-z])" * phrase[-1].isalpha()
            for phrase in sorted(self._symbols, key=len, reverse=True)
        ]
        self._pattern = re.compile("|".join(whole_words))

    def rewrite(self, text: str) -> str:
        """Only the spaces between digits are kept."""
        text = self._pattern.sub(lambda phrase: f" {self._symbols[phrase[0]]} ", fold(text))
        return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(text.split()))


NEVER = Words(LISTS["times"]["never"])
MISSING, UNSETTLED, ERRORS, YES, NO = (
    Words(LISTS[name]) for name in ("missing", "indeterminate", "errors", "yes", "no")
)
