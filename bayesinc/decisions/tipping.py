"""The counterfactual incidence at other values of what a screening cannot tell, from one set of draws.

Each draw says how many recent results there are for each negative:

    recents = λ W + β U        W = bias factor × (Ω − βT*)

where U is the positives for each negative, and β the FRR among all the long-infected. The data pin those recents down.
So with one setting changed, and the rest of the draw kept, the incidence is λ′ = (λ W − (β′ − β) U) / W′. No sampler
runs again, and so the rows differ by the setting alone.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.estimators import other_assays
from bayesinc.model.problem import Draws
from bayesinc.model.specification import Model
from bayesinc.model.what_if import WhatIf
from bayesinc.priors.families import fixed
from bayesinc.survey.counts import Counts
from bayesinc.survey.survey import Survey

Floats = NDArray[np.float64]
_OF_THE_MODEL = {"attendance_ratio": [0.0, 0.25, 0.5, 0.75, 1.0], "prompted_testing": [0.0, 0.1, 0.2, 0.4]}
_NEARLY_ZERO, _MOST_DRAWS = 1e-9, 1000


class Counterfactual:
    """Draws of the counterfactual `incidence`, with the `draws` of the model that corrected it.

    An incidence from another run, such as a standardised one, takes the median of W′ / W. `positives` is U, without
    which the FRR cannot be changed.
    """

    def __init__(
        self,
        incidence: Floats,
        draws: Draws,
        model: Model,
        assay: Assay,
        counts: Counts,
        positives: float | None = None,
    ) -> None:
        self.incidence = incidence.ravel()
        self._model, self._assay, self._counts, self._positives = model, assay, counts, positives
        self._same_run = np.array_equal(self.incidence, draws["incidence"].ravel())
        self._thinned = self.incidence[_evenly_spaced(self.incidence)]
        kept = _evenly_spaced(draws["incidence"].ravel())
        # With one FRR for everyone, W does not depend on incidence, which a published interval may put at 0.
        self._draws = {name: draws[name].ravel()[kept].reshape(-1, 1, 1) for name in draws.keys() - {"incidence"}}
        has_share = "frr_untreated" in draws and draws["frr_untreated"].any()
        self._untreated = float(draws["frr"].mean() / draws["frr_untreated"].mean()) if has_share else 1.0
        self._own_window = self._window(model, assay, self._draws)

    @property
    def plausible_values(self) -> dict[str, list[float]]:
        values = _OF_THE_MODEL | other_assays.plausible_values(self._assay)
        return {name: each for name, each in values.items() if name != "frr" or self._positives is not None}

    def at(self, setting: str, value: float) -> Floats:
        """Some draws of incidence with a setting at this value. The MDRI and the FRR keep their errors."""
        model, assay, draws = self._model, self._assay, self._draws
        if setting in _OF_THE_MODEL:
            model, draws = model.changed(**{setting: value}), {name: draws[name] for name in draws.keys() - {setting}}
        else:
            assay = other_assays.changed(assay, setting, value)
        window = self._window(model, assay, draws)
        more_false_recents = (assay.frr.mean - self._assay.frr.mean) * self._untreated * (self._positives or 0)
        factor, shift = self._own_window / window, more_false_recents / window
        if not self._same_run:
            factor, shift = np.median(factor), np.median(shift)
        return np.maximum(factor * self._thinned - shift, _NEARLY_ZERO)

    def _window(self, model: Model, assay: Assay, draws: Draws) -> Any:
        """W, for each draw."""
        frr = self._untreated * assay.frr.mean
        of_everyone = assay.with_priors(frr=fixed(frr), frr_of_untreated=False)
        bias_factor = WhatIf(model, of_everyone, self._counts, draws).correction()["bias_factor"]
        return np.maximum(bias_factor * (assay.mdri.mean - frr * assay.cutoff), _NEARLY_ZERO)


def _evenly_spaced(incidence: Floats) -> NDArray[np.intp]:
    """The draws at evenly spaced ranks of incidence, which have its distribution with far less work."""
    number = min(len(incidence), _MOST_DRAWS)
    return np.argsort(incidence)[((np.arange(number) + 0.5) * len(incidence) / number).astype(int)]


def positives_per_negative(survey: Survey, shares: Mapping[str, float] | None) -> float:
    """U, of the positives who were to be assayed. With `shares`, the subgroups' negatives are weighted to those."""
    kinds, people = survey.kinds, survey.weighted_people.copy()
    if shares is not None:
        for name, rows in survey.rows.groupby("subgroup", observed=True).indices.items():
            people[rows] *= shares.get(name, 0) / (people[rows] @ kinds.negative[rows] or np.inf)
    return float(people @ (kinds.positive & ~kinds.not_assayed) / (people @ kinds.negative))
