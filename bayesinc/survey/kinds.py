"""Who is who in a survey: a mark on each row for every kind of person that an estimate tells apart."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


class Kinds(NamedTuple):
    """All but `negative` mark positives, and an answer that is unknown marks nobody.

    `recent` is 1, 0, or a chance where an open result was shared. `not_assayed` marks the known positives
    of a survey that did not give them the assay. `acute` infections are recent, unaware and untreated.
    """

    negative: Mask
    positive: Mask
    has_result: Mask
    recent: NDArray[np.float64]
    aware: Mask
    unaware: Mask
    treated: Mask
    untreated: Mask
    not_assayed: Mask
    acute: Mask
    diagnosed: Mask

    @classmethod
    def of(cls, rows: pd.DataFrame, known_positives: str, marker_from_viral_load: bool) -> Self:
        columns = rows.reindex(columns=["hiv", "recent", "aware", "treated"]).to_numpy(float).T
        positive = columns[0] == 1
        recent, aware, treated = np.where(positive, columns[1:], np.nan)
        has_result, acute = ~np.isnan(recent), positive & np.asarray(rows.get("acute", False), dtype=bool)
        # A form may ask only the diagnosed about treatment. Then the others have none, and are not unknown.
        undiagnosed = (aware == 0) & ~acute
        if (treated[~acute] >= 0).any() and not (treated[undiagnosed] == 0).any():
            treated = np.where(undiagnosed & np.isnan(treated), 0, treated)
        # Where nobody's treatment or awareness was recorded, the acute must not make it seem so.
        aware, treated = (np.where(acute & (answers >= 0).any(), 0, answers) for answers in (aware, treated))
        known = (aware == 1) | (positive & np.isnan(aware) & ~has_result)
        return cls(
            ~positive,
            positive,
            has_result,
            np.nan_to_num(recent),
            aware == 1,
            aware == 0,
            treated == 1,
            treated == 0,
            known & (known_positives == "not-assayed"),
            acute,
            # Drugs in the blood show a diagnosis, whatever was said. A low viral load does not.
            (aware == 1) | ((treated == 1) & (not marker_from_viral_load)),
        )

    @property
    def needs_assay(self) -> Mask:
        """Those who were to be given the assay, and whose recency only it could tell: not the treated or the acute."""
        return self.positive & ~self.treated & ~self.acute & ~self.not_assayed

    @property
    def has_marker(self) -> bool:
        """Whether anyone's treatment was recorded."""
        return bool((self.treated | self.untreated).any())
