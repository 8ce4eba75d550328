"""What came of a call to the library: a result, or the reason why there is none."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayesinc.commands.calls import OUT_OF_MEMORY
from bayesinc.errors import InputError

if TYPE_CHECKING:
    from bayesinc.report.page import Page


class Stopped(InputError):
    """The call was cancelled, or failed for a reason other than its input. It may be tried again as it is."""


@dataclass
class Outcome:
    """Both `result` and `error` are None where there was nothing to ask yet. `saved` names the file of a saved fit."""

    result: Any = None
    error: InputError | None = None
    saved: str = ""

    @cached_property
    def page(self) -> "Page | None":
        """The opening of the result's report, for the results that have one."""
        from bayesinc.report import folders

        return folders.answer_page(self.result) if isinstance(self.result, folders.Result) else None


def attempt(call: Callable[[], Any]) -> Outcome:
    """No failure gets past this, so that no file and no answer can end the page."""
    try:
        return Outcome(call())
    except InputError as error:
        return Outcome(error=error)
    except MemoryError:
        return Outcome(error=Stopped(OUT_OF_MEMORY))
    except Exception as error:
        traceback.print_exc()
        return Outcome(error=Stopped(f"Bayesinc failed ({error!r}). The details are in the window that started it."))
