"""Write survey.csv and population.csv: two rounds of a simulated household survey, with weights and clusters."""

import numpy as np
import pandas as pd

import bayesinc as bi

assay, rng = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid"), np.random.default_rng(1)
# Each round's treated share, and its incidence relative to the first.
ROUNDS = {2016: (0.6, 1.0), 2021: (0.9, 0.7)}
# Each sex's highest incidence, and the age at which it is reached.
PEAKS = {"female": (0.02, 26), "male": (0.012, 33)}
world = {"attendance_ratio": 1, "testing_process": "mixed", "testing_rate": 1, "non_disclosure": 0.15}

parts = []
for year, (treated_share, level) in ROUNDS.items():
    for sex, (peak, peak_age) in PEAKS.items():
        for age in range(15, 50):
            incidence = level * peak * np.exp(-0.5 * (np.log(age / peak_age) / 0.35) ** 2)
            truth = {"incidence": incidence, "prevalence": 0.02 + 0.008 * (age - 14), "treated_share": treated_share}
            people = bi.simulate(assay, size=400 - 7 * (age - 15), seed=int(rng.integers(2**31)), **world, **truth)
            group = "15-24" if age < 25 else "25-34" if age < 35 else "35-49"
            parts.append(people.records.assign(year=year, sex=sex, age=age, age_group=group))

survey = pd.concat(parts, ignore_index=True)
survey["years_since_test"] = survey["years_since_test"].round(2).replace(np.inf, "never")
clusters = rng.integers(400, size=len(survey)) + 400 * (survey["year"] > min(ROUNDS))
survey = survey.assign(cluster=clusters, weight=rng.lognormal(0, 0.3, 800).round(2)[clusters], source="simulated")
survey.to_csv("survey.csv", index=False, float_format="%g")
population = 300 * survey.groupby(["year", "sex", "age_group"]).size()
population.rename("population").to_csv("population.csv")
