"""The one error that bad input raises, and the means to say where it was found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the fix."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def flag(name: str) -> str:
    """The command-line spelling of a library argument."""
    return "--" + name.replace("_", "-")


def one_of(value: object, choices: Iterable[str], kind: str = "value") -> str:
    """Return `value` if it is among the choices, or refuse it and suggest the nearest."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    nearest = get_close_matches(str(value).lower(), known, n=1)
    advice = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(known)}."
    raise InputError(f'unknown {kind} "{value}". {advice}')
