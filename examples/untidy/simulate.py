"""Makes the simulated file in this folder, which has a study's own headers, codes and laboratory readings."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayesinc as bi

assay = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")
world = {"incidence": 0.03, "attendance_ratio": 0.5, "testing_rate": 1, "treated_share": 0.8}
people = bi.simulate(assay, size=4000, seed=1, **world).records
positive, recent, treated = (people[column] == 1 for column in ("hiv", "recent", "treated"))

rng = np.random.default_rng(1)
optical_density = np.where(recent, rng.uniform(0.1, 1.5, len(people)), rng.uniform(1.6, 5, len(people)))
viral_load = rng.integers(2_000, 500_000, len(people)).astype(str)
classes = ["under 6 months", "6-12 months", "1-2 years", "over 2 years"]
last_test = pd.cut(people["years_since_test"], [0, 0.5, 1, 2, np.inf], labels=classes).astype(str)

export = pd.DataFrame(
    {
        "Final result": np.where(positive, 1, 2),
        "ODn": pd.Series(optical_density.round(2)).where(positive),
        "VL": pd.Series(np.where(treated, "<40", viral_load)).where(positive),
        "Knew status": people["aware"].map({1: "Yes", 0: "No"}).where(positive),
        "Last HIV test": last_test.where(np.isfinite(people["years_since_test"]), "never"),
        "source": "simulated",
    }
)
export.to_csv(Path(__file__).with_name("export.csv"), index=False, lineterminator="\n")
