"""The options of totals, the frequentist estimators, a trial's arms, a published estimate, and two surveys' power."""

from functools import partial

from bayesinc.estimators.table import DEFAULT_ESTIMATOR, ESTIMATORS, HISTORIES
from bayesinc.options.entry import Entry, plain
from bayesinc.options.reading import KNOWN_POSITIVES
from bayesinc.wording import Option

_totals = partial(
    Entry, group="Totals, in place of a file", commands=("fit", "classical"), kind="number", to="totals", common=True
)
_shares = partial(
    Entry, group="Prevalences, in place of a file or totals", commands=("classical",), kind="share", to="prevalences"
)
_estimator = partial(Entry, group="Estimator", commands=("classical",))
_effect = partial(Entry, group="Sampling design", commands=("fit", "classical", "design", "power"), kind="number")
_second = partial(Entry, group="A second survey", commands=("classical", "power"))
_trial = partial(Entry, group="Trial", commands=("fit", "classical", "correct"))
_groups = partial(Entry, group="Groups", commands=("fit", "classical"))
_published = partial(Entry, group="Data", commands=("correct",), common=True)
_power = partial(Entry, group="World", commands=("power",), common=True)


# fmt: off
ENTRIES = (
    _totals("hiv_tested", "People with an HIV result",
            "The people who passed any exclusion window and have an HIV result.", "12570"),
    _totals("positive", "Of those, HIV-positive", "The number of them who are HIV-positive.", "3596"),
    _totals("recency_tested", "Positives with a recency result", "The number of positives who have a recency result.",
            "3581"),
    _totals("recent", "Positives who tested recent", "The number of positives who tested recent.", "34"),
    _totals("treated", "Positives who are treated",
            "The number of positives who are treated or virally suppressed. They count among the assayed, as not "
            "recent.", "2900"),
    _shares("prevalence", "Prevalence", "The share who are HIV-positive.", "20%"),
    _shares("prevalence_rse", "Prevalence's relative standard error",
            "The prevalence's standard error as a share of it, with the design in it.", "3%"),
    _shares("recent_share", "Share of the positives who are recent", "The share of the positives who are recent.",
            "7%"),
    _shares("recent_share_rse", "Recent share's relative standard error",
            "That share's standard error as a share of it, with the design in it.", "10%"),
    _shares("covariance", "Covariance of the two shares",
            "The covariance of the two shares, as fractions. The default is 0.", "0.00001", kind="number"),
    _estimator("estimator", "Estimator", f"One of {', '.join(ESTIMATORS)}. The default is {DEFAULT_ESTIMATOR}.",
            "rita3", kind="choice", choices={name: each.label for name, each in ESTIMATORS.items()}, common=True),
    _estimator("histories", "Whose testing histories the RITAs use",
            "Whose times since the last test the RITAs use: undiagnosed, which is the default, or negatives.",
            "negatives", kind="choice", choices=HISTORIES),
    _estimator("treatment_delay", "Delay to treatment",
            "For rita2, the mean time from diagnosis to treatment. A range adds its error.", "150d", kind="duration"),
    _estimator("treated_share", "Share of the diagnosed treated",
            "For rita2, the share of the diagnosed who are ever treated. The default is 100%.", "90%", kind="share"),
    _effect("design_effect_prevalence", "Design effect of the prevalence",
            "It multiplies the variance of the prevalence. The default is 1.", "1.5"),
    _effect("design_effect_recency", "Design effect of the recent share",
            "It multiplies the variance of the share who are recent. The default is 1.", "1.2"),
    _second("second", "A second survey",
            "Another survey to test against this one: a file, read as the first is, or its totals or prevalences.",
            "hiv_tested=5000,positive=1000,recency_tested=1000,recent=50", commands=("classical",),
            kind="name or file"),
    _second("second_assay", "The second survey's assay",
            "The second survey's assay, if it differs: a preset, a file, or its figures.",
            "mdri=200d,mdri_rse=5%,frr=1%,frr_rse=20%", kind="name or file"),
    _second("shared_calibration", "What the two assays share",
            "Which of the MDRI and FRR are one measurement for both surveys: both, mdri or neither. One assay shares "
            "both.", "mdri", kind="choice", choices=plain("both", "mdri", "neither")),
    _trial("arm", "An arm's infections and person-years",
           "An arm's name, infections and person-years, for its efficacy. Put a control last.", "drug=2/1900",
           kind="pairs", common=True),
    _trial("efficacy_threshold", "Efficacy threshold",
           "The efficacy whose chance of being exceeded is reported. The default is 20%.", "30%", kind="share"),
    _trial("margin", "Non-inferiority margin",
           "The rate ratio against the control that would be inferior, for a test of non-inferiority.", "1.5",
           kind="number"),
    _trial("standardise_to", "The enrolled, to standardise to",
           "With groups, the enrolled people, or each group's share, count or person_years. Efficacy then uses it.",
           "enrolled.csv", commands=("fit", "classical"), kind="file"),
    _groups("reference_group", "The group that others are set against",
            "The value of a group's column that its other values are set against, or one for each of several columns. "
            "By default a few are compared in every pair, and many with the first.", "sex=M", kind="list"),
    _groups("population", "The population of each group",
            "A table with the groups' columns and their population, positives included. It weights the overall figure, "
            "and gives the new infections in a year.", "population.csv", kind="file"),
    _estimator("interval_scale", "Scale of the classical interval",
            "The scale on which the classical estimate's interval is symmetric: linear, which is the default, or log, "
            "as trials publish it.", "log", kind="choice", choices=plain("linear", "log"),
            commands=("fit", "classical")),
    _published("estimate", "Published incidence", "The published incidence per person-year.", "2.41%", kind="rate",
            required=True),
    _published("interval", "Its 95% interval", "The published 95% interval.", "1.82%..3.19%", kind="rate",
            required=True),
    _published("interval_scale", "Scale of the published interval",
            "The scale on which the published interval was made: linear or log. By default it is the one on which the "
            "interval is more nearly symmetric.", "log", kind="choice", choices=plain("linear", "log"), common=False),
    _published("exclusion_window", "Turned away if tested within",
            "People last tested within this time were turned away. The default is 0.", "3mo", group="Who was screened",
            kind="duration"),
    _published("known_positives", "People who said that they had HIV",
            "Whether those who admit to a positive test were included, which is the default, not-assayed or "
            "ineligible.", "ineligible", group="Who was screened", kind="choice", choices=KNOWN_POSITIVES),
    _published("non_disclosure", "Non-disclosure",
            "Unless known positives were included, the share of the aware who hide it.", "10%..30%", group="Model",
            kind="share", common=False),
    _power("incidence", "Incidence in the first survey", "The first survey's incidence per person-year.", "2%",
           kind="rate", required=True),
    _power("prevalence", "Prevalence in the first survey", "The first survey's prevalence.", "20%", kind="share",
           required=True),
    _power("hiv_tested", "Size of the first survey", "The people with an HIV result in the first survey.", "5000",
           kind="number"),
    _power("assayed_share", "Share of positives assayed",
           "The share of positives who get a recency result. The default is 100%.", "90%", kind="share", common=False),
    _power("treated_positives", "Share of positives treated",
           "The share of the positives who are treated or suppressed. An FRR of the untreated then applies to the "
           "others alone.", "80%", kind="share"),
    _power("second_treated_positives", "Share treated in the second survey",
           "The share of the second survey's positives who are treated. By default it is the first one's.", "90%",
           group="A second survey", kind="share", common=False),
    _power("power", "Power to reach",
           f"Find the equal sizes that reach this power, or with {Option('hiv_tested')} the second survey's size.",
           "80%", group="Goal", kind="share"),
    _power("second_incidence", "Incidence in the second survey", "The second survey's incidence per person-year.", "1%",
           group="A second survey", kind="rate", required=True),
    _power("second_prevalence", "Prevalence in the second survey",
           "The second survey's prevalence. By default it is the first one's.", "20%", group="A second survey",
           kind="share"),
    _power("second_hiv_tested", "Size of the second survey",
           "The second survey's size. By default it is the first one's.", "5000", group="A second survey",
           kind="number"),
)
# fmt: on
