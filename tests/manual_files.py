"""Simulated stand-ins for the files that the manual's commands name."""

import shutil

import numpy as np
import pandas as pd
from support import HOUSEHOLD, ROOT, TRIAL

import bayesinc as bi


def write_files_named_in_the_manual(folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    assay, rng = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid"), np.random.default_rng(1)

    def people(world, seed):
        groups = {"sex": ["F", "M"], "site": ["north", "south"], "age_group": ["young", "old"]}
        records = bi.simulate(assay, size=4000, seed=seed, **world).records
        return records.assign(**{name: rng.choice(values, len(records)) for name, values in groups.items()})

    survey, screened, days = people(HOUSEHOLD, 1), people(TRIAL, 2), np.arange(0, 1000, 10)
    tables = {
        "survey": survey,
        "2016": survey,
        "2021": people(HOUSEHOLD, 3),
        "screened": screened,
        "enrolled": screened.loc[screened["hiv"] == 0, ["site", "age_group"]],
        "curve": pd.DataFrame({"days": days, "probability": np.exp(-days / 170)}),
        "panel": _as_inctools_has_it(rng),
        "assay_data": _as_rita_has_it(survey),
    }
    for name, table in tables.items():
        table.replace(np.inf, "never").to_csv(folder / f"{name}.csv", index=False)


def _as_inctools_has_it(rng):
    days = rng.integers(1, 1500, 1200)
    recent = rng.random(len(days)) < np.exp(-days / 170) + 0.01
    readings = {"Result": np.where(recent, 4.0, 30.0), "VL": rng.lognormal(10, 2, len(days)).round()}
    return pd.DataFrame({"SubjectID": np.arange(len(days)) // 6, "DaysSinceEDDI": days, **readings})


def _as_rita_has_it(survey):
    tested, block = np.isfinite(survey["years_since_test"]), np.arange(len(survey)) % 10
    return survey[["hiv", "recent", "treated"]].assign(
        undiagnosed=1 - survey["aware"],
        low_viral=survey["treated"],
        tslt=(365.25 * survey["years_since_test"]).where(tested),
        ever_hiv_test=tested,
        weights=1.0,
        **{f"btwt{number + 1}": (block != number) * 10 / 9 for number in range(10)},
    )
