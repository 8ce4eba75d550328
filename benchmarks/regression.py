"""A formula for incidence, and a trend over rounds, on simulated people.

    python benchmarks/regression.py cells PEOPLE.parquet 100   each cell of sex and age, against its classical estimate
    python benchmarks/regression.py cost PEOPLE.parquet 10     processor time against one fit's, and second runs
    python benchmarks/regression.py trend 100                  constant incidence while treatment rises

The file is the one that epidemic.py takes, with `sex`, `age` and `province` too.
"""

import sys
import time

import numpy as np
import pandas as pd
from epidemic import ASSAY, SETTINGS, screened, years

import bayesinc as bi
from bayesinc import progress
from bayesinc.engine import sampling

SIZE, FORMULA, BY = 25_000, "sex * s(age)", ["sex", "age_group"]
# For accuracy, one run of short chains does as well. It need not meet a fit's limits.
QUICK = {"draws": 250, "chains": 2, "cores": 1}


def run_once():
    sampling._ATTEMPTS = sampling._ATTEMPTS[:1]


def read_people(path):
    people = pd.read_parquet(path)
    age = people["age"].astype(int)
    return people.assign(age=age, age_group=(age // 5 * 5).astype(str) + "-" + (age // 5 * 5 + 4).astype(str))


def surveyed(people, seed, by=BY):
    rng = np.random.default_rng([1, seed])
    chosen = people.iloc[rng.choice(len(people), SIZE, replace=False)].reset_index(drop=True)
    records = screened(chosen, SETTINGS["household"], rng).join(chosen[[*BY, "age", "province"]])
    return bi.read_survey(records.replace(np.inf, "never"), by=by)


def cells(path, replicates):
    run_once()
    people, rows = read_people(path), []
    marks = people.assign(new=years(people["days_infected"]) <= 1, negative=~people["hiv"].astype(bool))
    sums = marks.groupby(BY, observed=True)[["new", "negative"]].sum()
    truths = {" / ".join(name): new / negative for name, (new, negative) in sums.iterrows()}
    for seed in range(int(replicates)):
        survey = surveyed(people, seed)
        fit = bi.fit(survey, ASSAY, "representative", incidence_formula=FORMULA, seed=seed, **QUICK)
        for group in fit.subgroups.groups:
            name, truth, (median, lower, upper) = group.name, truths[group.name], group.incidence.values()
            errors = {"formula": (median - truth) ** 2, "classical": (group.classical["estimate"] - truth) ** 2}
            figures = {"truth": 100 * truth, "mean": 100 * median, "covered": lower < truth < upper, **errors}
            rows.append({"cell": name, "seed": seed, **figures})
    table = pd.DataFrame(rows)
    print(table.groupby("cell")[["truth", "mean", "covered"]].mean().round(2))
    surveys = table.groupby("seed")[["formula", "classical", "covered"]].mean()
    resamples = [surveys.sample(frac=1, replace=True, random_state=index).mean() for index in range(200)]
    error = np.std([np.sqrt(each["formula"] / each["classical"]) for each in resamples])
    print(f"RMSE against classical: {np.sqrt(table['formula'].mean() / table['classical'].mean()):.2f} ± {error:.2f}")
    print(f"Coverage: {surveys['covered'].mean():.1%} ± {surveys['covered'].sem():.1%}")


def cost(path, replicates):
    """The first survey compiles each model, and is not timed."""
    people, rows = read_people(path), []
    analyses = {
        "one fit": (None, {}),
        "formula, 70 cells": (BY, {"incidence_formula": FORMULA}),
        "formula, 700 cells": (BY, {"incidence_formula": f"{FORMULA} + (1|province)"}),
        "pool, 14 cells": (BY, {"pool": True}),
    }
    for seed in range(int(replicates) + 1):
        for name, (by, options) in analyses.items():
            survey, stages, start = surveyed(people, seed, by), [], time.process_time()
            with progress.sent_to(stages.append):
                fit = bi.fit(survey, ASSAY, "representative", seed=seed, cores=1, **options)
            again = any("again" in stage for stage in stages)
            rows.append((name, seed, time.process_time() - start, again, not fit.trusted))
    table = pd.DataFrame(rows, columns=["analysis", "seed", "seconds", "second run", "failed"]).query("seed > 0")
    found = table.groupby("analysis").agg({"seconds": "mean", "second run": "sum", "failed": "sum"})
    print(found.assign(ratio=found["seconds"] / found.loc["one fit", "seconds"]).round(1))


def trend(replicates):
    """Each round has 60 clusters. The world is one of three incidences, and the weights lean towards the lowest."""
    run_once()
    assay = bi.Assay(mdri="150d", mdri_rse="7%", frr_untreated="0.5%", frr_untreated_rse="40%")
    world = {"attendance_ratio": 1, "testing_process": "mixed", "testing_rate": 1.2, "rate_cv": 0.7}
    world |= {"non_disclosure": 0.15, "treatment_delay": "2mo", "prevalence": 0.2}
    rows = []
    for seed in range(int(replicates)):
        rng, parts = np.random.default_rng([2, seed]), []
        for year, treated_share in {2012: 0.3, 2016: 0.6, 2020: 0.9}.items():
            kinds = rng.integers(3, size=60)
            for kind, (incidence, weight) in enumerate([(0.01, 1.5), (0.02, 1.0), (0.03, 0.7)]):
                own = np.flatnonzero(kinds == kind)
                truth = {"incidence": incidence, "treated_share": treated_share, "seed": int(rng.integers(2**31))}
                records = bi.simulate(assay, size=300 * len(own), **world, **truth).records
                parts.append(records.assign(year=year, cluster=100 * year + own.repeat(300), weight=weight))
        frame = pd.concat(parts, ignore_index=True).replace(np.inf, "never")
        survey = bi.read_survey(frame, weight="weight", cluster="cluster", round="year")
        fit = bi.fit(survey, assay, "representative", seed=seed, **QUICK)
        classical = fit.classical.trend
        rows.append(
            {
                "trend": fit.trend.median,
                "covers no change": fit.trend.lower < 1 < fit.trend.upper,
                "false decline": fit.trend.upper < 1,
                "classical trend": classical.estimate,
                "classical covers no change": classical.lower < 1 < classical.upper,
                "classical false decline": classical.upper < 1,
            }
        )
    print(pd.DataFrame(rows).astype(float).agg(["mean", "sem"]).T.round(3))


if __name__ == "__main__":
    {"cells": cells, "cost": cost, "trend": trend}[sys.argv[1]](*sys.argv[2:])
