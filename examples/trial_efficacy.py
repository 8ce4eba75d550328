"""Did the drug work? A simulated screening and made-up arms, against the corrected counterfactual."""

import bayesinc as bi

assay = bi.Assay.load("lag-sedia-vl", frr="0.5%", frr_rse="40%")
screening = bi.simulate(assay, size=8000, attendance_ratio=0.2, testing_rate=2, exclusion_window="3mo", seed=1)
fit = bi.fit(screening.survey, assay, arms={"injection": (0, 2000), "pill": (35, 2000)}, seed=1)
print(fit)
print(bi.write_report(fit, "results/trial-efficacy", force=True))
