"""Every estimator on screenings of an epidemic that was simulated by other people's model, EMOD-HIV.

    python benchmarks/epidemic.py PEOPLE.parquet [REPLICATES]

The file is not in the repository. It has a row for each person at a census, with `hiv`, `days_infected`,
`days_since_test`, `days_diagnosed` and `days_on_treatment`, each empty where the event never happened, and
`positive_next_year`. Only the assay, who attends and who denies a diagnosis are added here.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import bayesinc as bi
from bayesinc.fitting.posterior import sample
from bayesinc.fitting.summaries import interval
from bayesinc.model.problem import pose
from bayesinc.studies.performance import accuracy
from bayesinc.studies.replicates import REPLICATE_EFFORT
from bayesinc.units import DAYS_PER_YEAR

SIZE, DAYS_TO_SUPPRESSION, CUTOFF, FRR = 20_000, 45, 2, 0.005
CURVE = stats.gamma(1.3, scale=1 / 2.7)
# The analyst knows the MDRI and the FRR, but not the curve's shape.
ASSAY = bi.Assay(mdri="174.6d", frr_untreated=FRR)
# RITA2 needs figures for treatment. It gets the medians of the models' priors.
PEERS = {
    "Kassanjee": {},
    "RITA2": {"estimator": "rita2", "histories": "negatives", "treated_share": 0.77, "treatment_delay": "62d"},
    "RITA3": {"estimator": "rita3", "histories": "negatives"},
}


class Setting(NamedTuple):
    models: tuple[str, ...]
    attendance_ratio: float
    window: float
    non_disclosure: float
    known_positives: str = "included"


SETTINGS = {
    "household": Setting(("representative", "effective-mdri", "testing-history"), 1, 0, 0.15),
    "trial": Setting(("effective-mdri", "testing-history"), 0.5, 0.25, 0.15),
    "ineligible": Setting(("effective-mdri", "testing-history"), 0.5, 0.25, 0.3, "ineligible"),
}


def years(days):
    return days.to_numpy(float, na_value=np.nan) / DAYS_PER_YEAR


def screened(people, setting, rng):
    """The records of those who attend and are eligible."""
    positive, diagnosed = people["hiv"].to_numpy(), people["days_diagnosed"].notna().to_numpy()
    infected_for, since_test = years(people["days_infected"]), years(people["days_since_test"])
    since_test = np.nan_to_num(since_test, nan=np.inf)
    treated = years(people["days_on_treatment"]) > DAYS_TO_SUPPRESSION / DAYS_PER_YEAR
    for_assay, for_attending, for_denying = rng.random((3, len(people)))
    recent = (for_assay < np.where(infected_for <= CUTOFF, CURVE.sf(infected_for), FRR)) & ~treated
    admits = diagnosed & (for_denying >= setting.non_disclosure)
    included = (~diagnosed | (for_attending < setting.attendance_ratio)) & (since_test >= setting.window)
    if setting.known_positives == "ineligible":
        included &= ~admits
    answers = {"recent": recent, "aware": admits, "treated": treated}
    records = pd.DataFrame({name: np.where(positive, values, np.nan) for name, values in answers.items()})
    return records.assign(hiv=positive.astype(float), years_since_test=since_test, count=1)[included]


def survey_of(records, setting):
    return bi.Survey(records, setting.window, known_positives=setting.known_positives)


def analyses(survey, setting, seed):
    for model in setting.models:
        run = sample(pose(survey, ASSAY, bi.Model(model)), seed, REPLICATE_EFFORT)
        yield model, *interval(run.draws["incidence"]).values(), "" if run.diagnostics.trusted else "failed"
    for name, options in PEERS.items():
        if name != "RITA2" or setting.known_positives == "included":
            found = bi.classical(survey, ASSAY, **options)
            yield name, found.estimate, found.lower, found.upper, ""


def report(people, name, setting, replicates):
    rng = np.random.default_rng(1)
    everyone = screened(people, setting, rng)
    truth = people["positive_next_year"].iloc[everyone.index[everyone["hiv"] == 0]].mean()
    print(f"\n{name}: {100 * truth:.3f} per 100 of the negatives screened are positive a year later")

    whole = survey_of(everyone, setting)
    for model in setting.models:
        fit = bi.fit(whole, ASSAY, model, seed=1)
        incidence, attendance = (fit.summary().loc[each] for each in ("incidence", "attendance_ratio"))
        print(
            f"  all {len(everyone):,} rows, {model}: {incidence['median'] / truth - 1:+.1%};",
            "r {:.2f} ({:.2f} to {:.2f});".format(*attendance),
            [notice.code for notice in fit.warnings],
        )

    rows = []
    for replicate in range(replicates):
        records = screened(people.sample(2 * SIZE, random_state=rng), setting, rng).head(SIZE)
        rows += analyses(survey_of(records, setting), setting, replicate)
    table = pd.DataFrame(rows, columns=["analysis", "estimate", "lower", "upper", "failure"])
    table[["estimate", "lower", "upper"]] /= truth
    found = pd.DataFrame({each: accuracy(own, 1.0) for each, own in table.groupby("analysis", sort=False)}).T
    shares = 100 * found[["bias", "bias_mcse", "rmse", "rmse_mcse", "coverage", "coverage_mcse"]]
    print(
        f"  {replicates} screenings of {SIZE:,}, in percent", "\n" + shares.round(1).join(found["failed"]).to_string()
    )


if __name__ == "__main__":
    census = pd.read_parquet(sys.argv[1])
    negative, new = ~census["hiv"], (census["days_infected"] <= DAYS_PER_YEAR).fillna(False)
    tested = (census["days_since_test"] <= DAYS_PER_YEAR).fillna(False)
    print(f"Tested in the past year: {tested[negative].mean():.0%} of negatives, {tested[new].mean():.0%} of the new")
    for each in SETTINGS.items():
        report(census, *each, int(sys.argv[2]) if sys.argv[2:] else 100)
