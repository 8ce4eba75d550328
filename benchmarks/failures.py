"""How often `fit` cannot trust its sampler, across the combinations of options that it offers.

    python benchmarks/failures.py [FITS_OF_EACH]

There are thousands of combinations, and most need a compilation of their own. So a set is chosen in which every
value of each option meets every value of each other one. Each is fitted to several simulated surveys, whose
incidence, prevalence, testing and attendance are drawn anew.
"""

import itertools
import sys

import numpy as np
import pandas as pd

import bayesinc as bi
from bayesinc.studies.surveys import as_recorded

OPTIONS = {
    "model": ("effective-mdri", "representative", "testing-history", "stationary"),
    "records": ("", "aware", "years_since_test", "aware years_since_test", "aware years_since_test turned_away"),
    "treatment": ("none", "unmarked", "marked"),
    "known_positives": ("included", "ineligible", "not-assayed"),
    "reference": (False, True),
    "exclusion_window": (0, "3mo", "6mo"),
    "testing_process": ("mixed", "poisson", "uniform"),
    "after_positive": ("stop", "continue"),
    "assay": ("lag-sedia", "gamma-long"),
    "size": (800, 3000, 8000, 50_000),
}


def offered(case):
    """`fit` refuses treatment with uniform gaps that go on after a positive test."""
    return case["treatment"] == "none" or (case["testing_process"], case["after_positive"]) != ("uniform", "continue")


def covering(rng):
    """Greedily: of many random combinations, each time the one with the most pairs that have not yet met."""

    def pairs(case):
        return set(itertools.combinations(case.items(), 2))

    drawn = ({name: values[rng.integers(len(values))] for name, values in OPTIONS.items()} for _ in range(5000))
    candidates = list(filter(offered, drawn))
    unmet = set().union(*map(pairs, candidates))
    while unmet:
        best = max(candidates, key=lambda case: len(pairs(case) & unmet))
        unmet -= pairs(best)
        yield best


def fitted(case, rng):
    treated, seed = case["treatment"] != "none", int(rng.integers(2**31))
    if case["assay"] == "lag-sedia":
        assay = bi.Assay.load("lag-sedia-vl" if treated else "lag-sedia", screening_test="antibody-rapid")
    else:
        assay = bi.Assay.load(case["assay"])
    testing = {name: case[name] for name in ("testing_process", "after_positive")}
    incidence = np.exp(rng.uniform(np.log(0.002), np.log(0.06)))
    population = testing | {
        "incidence": incidence,
        "prevalence": rng.uniform(0.03, 0.15) + 3 * incidence,
        "testing_rate": rng.uniform(0.4, 1.5),
        "non_disclosure": rng.uniform(0.05, 0.4),
        "misdating": 0.03,
        "treated_share": rng.uniform(0.5, 0.95) * treated,
    }
    screening = bi.simulate(
        assay,
        size=case["size"],
        seed=seed,
        attendance_ratio=1 if case["model"] == "representative" else rng.uniform(0.1, 1),
        exclusion_window=case["exclusion_window"],
        known_positives=case["known_positives"],
        **population,
    )
    records = (*case["records"].split(), *["treated"] * (case["treatment"] == "marked"))
    window = screening.world.exclusion_window
    survey = as_recorded(screening.survey.rows, screening.screened, window, records, case["known_positives"])
    reference = None
    if case["reference"]:
        everyone = bi.simulate(assay, size=4000, seed=seed + 1, attendance_ratio=1, **population)
        reference = bi.Reference.from_survey(everyone.survey)
    share = "beta(6, 2)" if treated else 0
    return bi.fit(survey, assay, case["model"], reference=reference, treated_share=share, seed=seed, **testing)


if __name__ == "__main__":
    each, rows = int(sys.argv[1]) if sys.argv[1:] else 3, []
    for number, case in enumerate(covering(np.random.default_rng(1))):
        own = []
        for replicate in range(each):
            try:
                fit = fitted(case, np.random.default_rng([1, number, replicate]))
            except bi.InputError as error:
                print(f"  refused: {error}")
            except Exception as error:
                print(f"  replicate {replicate} ended in {error!r}")
                own.append({"fits": 1, "run again": False, "failed": True})
            else:
                own.append({"fits": 1, "run again": fit.diagnostics.attempts > 1, "failed": not fit.trusted})
        print(number, *case.values(), pd.DataFrame(own).sum().to_dict(), sep=" | ", flush=True)
        rows += own
    print(f"{number + 1} combinations", pd.DataFrame(rows).sum().to_dict())
