"""Our estimates from published counts, beside the incidence that a cohort in the same place observed.

    python benchmarks/cohorts.py

Botswana's counts and our assumptions are in data/botswana.toml. Its cohort is the control arm of the trial that
followed (AIDS 2018, abstract 13216). Rakai's counts, MDRI, FRRs and cohort are from the CROI abstract "Can the
LAg-Avidity assay measure an incidence difference in East Africa?". It gives no error for its MDRI, so 10% is our
assumption, and its FRRs are taken to be those of the untreated, who alone were assayed. Every prior is the default.
"""

import math
import tomllib

import bayesinc as bi
from bayesinc import files, printing


def botswana():
    case = tomllib.loads((files.shipped("data") / "botswana.toml").read_text("utf-8"))
    survey, assay = bi.Survey.from_totals(**case["counts"]), bi.Assay(**case["assay"])
    return bi.fit(survey, assay, case["model"], seed=1, **case["priors"])


def rakai(tested, positive, treated, assayed, recent, false_recent, long_infected):
    survey = bi.Survey.from_totals(
        hiv_tested=tested, positive=positive, recency_tested=assayed + treated, recent=recent, treated=treated
    )
    frr = false_recent / long_infected
    error = math.sqrt((1 - frr) / false_recent)
    assay = bi.Assay(mdri="184d", mdri_rse="10%", frr_untreated=frr, frr_untreated_rse=error)
    return bi.fit(survey, assay, "representative", seed=1)


def figures(*values):
    return "{:.2f} ({:.2f} to {:.2f})".format(*(100 * value for value in values))


CASES = {
    "Botswana": ("0.92", botswana()),
    "Rakai, round 13": ("1.05 (0.90 to 1.23)", rakai(9973, 1244, 422, 742, 49, 6, 544)),
    "Rakai, round 15": ("0.66 (0.52 to 0.83)", rakai(6749, 985, 423, 500, 52, 16, 332)),
}
rows = [["per 100 person-years", "cohort", "classical", "corrected", "warnings"]]
for name, (cohort, fit) in CASES.items():
    classical = figures(fit.classical.estimate, fit.classical.lower, fit.classical.upper)
    codes = " ".join(notice.code for notice in fit.warnings)
    rows.append([name, cohort, classical, figures(*fit.summary().loc["incidence"]), codes])
print(printing.table(rows))
