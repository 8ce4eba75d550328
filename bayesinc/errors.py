"""The one error that bad input raises, and the means to say where it was found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from bayesinc.wording import COMMAND_LINE, Message, Option


class InputError(ValueError):
    """Input that cannot be used. Its message names the place, the cause and the fix.

    Args:
        message: The cause and the fix, in whole sentences.
        field: The argument to mend, such as "mdri" or "values.hiv", where that is known.
        flags: The options, with values, that would mend it.

    Attributes:
        places: Where it was found, from the widest to the narrowest: an option, a file, a column, a row.
        cause: The message without those places.
        fixes: The options, with values, that would mend it. `flags` has the same as a command takes them.
        choices: The values for `field`, where the input offers several.
        problems: The single errors, of which there may be several.

    >>> import bayesinc as bi
    >>> try:
    ...     bi.Assay(mdri=130)
    ... except bi.InputError as error:
    ...     print(error.field)
    mdri
    """

    def __init__(self, message: object = "", field: str | None = None, flags: Iterable[Option | str] = ()) -> None:
        self.cause, self.field, self.fixes = Message(message), field, tuple(flags)
        super().__init__(self.cause.worded())
        self.places: tuple[Message, ...] = ()
        self.choices: tuple[str, ...] = ()
        self._several: list[InputError] = []

    @property
    def text(self) -> Message:
        """The places and the cause, not yet worded, to quote in another error or a warning."""
        return Message(": ".join(map(str, (*self.places, self.cause))))

    @property
    def flags(self) -> tuple[str, ...]:
        return tuple(Message(fix).worded(COMMAND_LINE) for fix in self.fixes)

    @property
    def problems(self) -> list["InputError"]:
        return self._several or [self]

    def __str__(self) -> str:
        return self.text.worded()


@contextmanager
def located(place: Option | str) -> Iterator[None]:
    """Add `place` to any input error raised inside. The innermost option among its places is the one to mend."""
    try:
        yield
    except InputError as error:
        error.places = (Message(place), *error.places)
        if error.field is None and isinstance(place, Option):
            error.field = place.name
        error.args = (str(error),)
        raise error from None


class Problems:
    """Gathers the input errors of independent steps, so that one refusal lists them all."""

    def __init__(self) -> None:
        self._found: dict[Message, InputError] = {}

    def add(self, error: InputError) -> None:
        self._found |= {problem.text: problem for problem in error.problems}

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def refuse(self) -> None:
        """Raise what was gathered, if anything, ending with the options that would mend it."""
        found, texts = list(self._found.values()), list(map(str, self._found))
        if not found:
            return
        fixes = list(dict.fromkeys(each for problem in found for each in problem.fixes))
        lines = [f"{len(found)} problems.", *(f"- {text}" for text in texts)] if found[1:] else texts
        if fixes:
            lines += [f"Correct this if it is not true of your file, then add it: {' '.join(map(str, fixes))}"]
        error = InputError(("\n" if found[1:] else " ").join(lines), found[0].field, fixes)
        error.choices, error._several = found[0].choices, found
        raise error from None


def one_of(value: object, choices: Iterable[str], kind: str = "value") -> str:
    """Return `value` if it is among the choices, or refuse it and suggest the nearest."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    nearest = get_close_matches(str(value).lower(), known, n=1)
    advice = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(known)}."
    raise InputError(f'unknown {kind} "{value}". {advice}')
