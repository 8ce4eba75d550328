"""Makes the simulated trial in this folder: six sites, where more are enrolled from those with higher incidence."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayesinc as bi
from bayesinc.simulation.screening import as_written

INCIDENCE = {"Coast": 0.015, "Valley": 0.02, "Plateau": 0.03, "Lakeside": 0.04, "Border": 0.055, "City": 0.07}
ENROLLED = {"Coast": 200, "Valley": 250, "Plateau": 400, "Lakeside": 650, "Border": 700, "City": 800}
EFFICACY = {"injection": 0.9, "pill": 0.4}
WORLD = {
    "prevalence": 0.3,
    "attendance_ratio": 0.5,
    "exclusion_window": "3mo",
    "testing_process": "mixed",
    "testing_rate": 1.2,
    "rate_cv": 0.7,
    "never_share": 0.15,
    "non_disclosure": 0.15,
    "treated_share": 0.8,
    "treatment_delay": "2.5mo",
}

assay = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid", frr_untreated="0.5%", frr_untreated_rse="40%")
screened = pd.concat(
    as_written(bi.simulate(assay, size=1200, incidence=incidence, seed=seed, **WORLD).records).assign(site=site)
    for seed, (site, incidence) in enumerate(INCIDENCE.items())
)

rng = np.random.default_rng(0)
sites = np.repeat(list(ENROLLED), list(ENROLLED.values()))
enrolled = pd.DataFrame({"site": sites, "arm": rng.choice(list(EFFICACY), len(sites))})
rates = enrolled["site"].map(INCIDENCE) * (1 - enrolled["arm"].map(EFFICACY))
infection, leaving = rng.exponential(1 / rates), rng.uniform(0.8, 1.6, len(sites))
enrolled = enrolled.assign(person_years=np.minimum(infection, leaving).round(2), infections=(infection < leaving) * 1)

folder = Path(__file__).parent
screened.to_csv(folder / "screened.csv", index=False, lineterminator="\n")
enrolled = enrolled.sort_values("arm", kind="stable")  # each arm is set against those that come after it
enrolled.assign(source="simulated").to_csv(folder / "enrolled.csv", index=False, lineterminator="\n")
print(enrolled.groupby("arm")[["infections", "person_years"]].sum())
print("True standardised incidence:", np.average(enrolled["site"].map(INCIDENCE), weights=enrolled["person_years"]))
