"""Should we exclude recent testers, and how many must we screen? Simulated; about two minutes on two cores."""

import bayesinc as bi

design = bi.design(
    bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid"),
    incidence="2%..4%",
    prevalence="20%..30%",
    attendance_ratio="0.1..0.6",
    testing_rate="0.7..2",
    exclusion_window=[0, "3mo", "1y"],
    precision="30%",
    replicates=30,  # enough to see the pattern; use 200 or more to choose by
    seed=1,
)
print(design)
print(bi.write_report(design, "results/plan-screening", force=True))
