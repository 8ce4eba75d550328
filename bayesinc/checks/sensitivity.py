"""How much the incidence leans on each prior, by power-scaling.

Raising a prior p to the power α moves posterior mass across the median of λ at the rate Cov(1[λ > median], log p)
per unit of log α, so no refit is needed. The median is what results quote, and unlike the mean of log λ it is not
ruled by a long tail towards 0.

Densities are taken on the log or logit scale that is sampled, where even a flat prior on a share has a centre to
lean on. The MDRI and FRR are left out: their priors are data from the assay's calibration.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesinc.engine.run import Run
from bayesinc.model.problem import Problem
from bayesinc.notices import Notice
from bayesinc.parameters import PARAMETERS, within
from bayesinc.wording import Option

# In posterior standard deviations, beyond Monte Carlo error.
_NOTABLE_SHIFT = 0.25


@dataclass(frozen=True)
class Sensitivity:
    rows: list[dict[str, Any]]
    warnings: list[Notice]


def power_scale(problem: Problem, run: Run) -> Sensitivity:
    if problem.priors["incidence"].is_fixed:
        return Sensitivity([], [])
    terms = problem.at(run.latent).log_prior_terms().reshape(-1, problem.form.latents)
    log_priors = {
        name: terms[:, problem.form.places[name]].sum(axis=1)
        for name, prior in problem.every_prior.items()
        if not prior.is_fixed and (name == "curve_shape" or "assay" not in PARAMETERS[name].scopes)
    }
    # Results have one row for all that shares out the people who are not recent.
    shares = {name: log_priors.pop(name) for name in within("masses") if name in log_priors}
    if shares:
        log_priors["long_term_shares"] = sum(shares.values())
    incidence = run.draws["incidence"].ravel()
    median = np.median(incidence)
    rows, notable = [], {}
    for name, log_prior in log_priors.items():
        # In standard deviations of a normal posterior, which has the density 1 / √2π at its median.
        shift = float(np.log(2) * np.cov(incidence > median, log_prior)[0, 1] * np.sqrt(2 * np.pi))
        error = np.log(2) * log_prior.std() * np.sqrt(np.pi / 2 / run.diagnostics.ess_bulk)
        relative_shift = float(np.quantile(incidence, special.ndtr(shift)) / median - 1)
        rows.append({"prior": name, "relative_shift": relative_shift, "shift_in_sd": shift})
        if abs(shift) - 2 * error > _NOTABLE_SHIFT:
            notable[name] = relative_shift
    message = " ".join(_advice(name, shift) for name, shift in notable.items())
    return Sensitivity(rows, [Notice("prior-sensitive", message)] if notable else [])


def _advice(name: str, shift: float) -> str:
    name = "diagnosed_share" if name == "long_term_shares" else name
    setting = "non_disclosure" if name == "reference_non_disclosure" else name
    setting = "reference_error" if setting.startswith("reference_") else setting
    return (
        f"The estimate depends on the prior of {name.replace('_', ' ')}: a prior twice as strong would "
        f"{'raise' if shift > 0 else 'lower'} it by {abs(shift):.0%}. Set it with {Option(setting)}, or report the "
        "result under other priors too."
    )
