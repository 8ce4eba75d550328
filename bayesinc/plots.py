"""Every plot in the reports. Each takes a result and, if you like, `ax=`, and returns the matplotlib axes."""

from bayesinc.report.plots.assay import assay_curve
from bayesinc.report.plots.design import windows
from bayesinc.report.plots.fit import (
    bias_factor,
    incidence,
    predicted_counts,
    prior_and_posterior,
    prior_sensitivity,
    recency_curve,
    subgroups,
)
from bayesinc.report.plots.regression import incidence_curve
from bayesinc.report.plots.sbc import ranks, z_scores
from bayesinc.report.plots.study import composition, estimates, performance
from bayesinc.report.plots.trial import tipping_points

__all__ = [
    "assay_curve",
    "bias_factor",
    "composition",
    "estimates",
    "incidence",
    "incidence_curve",
    "performance",
    "predicted_counts",
    "prior_and_posterior",
    "prior_sensitivity",
    "ranks",
    "recency_curve",
    "subgroups",
    "tipping_points",
    "windows",
    "z_scores",
]
