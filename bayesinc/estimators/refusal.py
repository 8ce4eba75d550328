"""An estimator's refusal of a survey that lacks what it needs."""

from bayesinc.errors import InputError
from bayesinc.wording import Message


class Unsuited(InputError):
    """`reason` is the cause alone, as a sentence, for whoever lists it among other estimators and gives no advice."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(f"{reason} {advice}".strip())
        self.reason = Message(reason)
