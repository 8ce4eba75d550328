"""One classical estimate, the steps from it, and the priors that decide a fit from totals."""

import math

import numpy as np
import pytest
from scipy import stats
from support import BOTSWANA, HOUSEHOLD, INELIGIBLE, expected_survey

import bayesinc as bi

ASSAY = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")


@pytest.mark.parametrize("totals", [BOTSWANA, BOTSWANA | {"treated": 2600}, BOTSWANA | {"recent": 60}])
def test_the_steps_lead_from_the_one_classical_estimate_to_the_corrected_one(totals):
    survey = bi.Survey.from_totals(**totals)
    found = bi.fit(survey, ASSAY, "representative", treated_share="80%..95%", seed=1).to_dict()
    classical, steps = bi.classical(survey, ASSAY).estimate, found["steps"]
    assert found["classical"]["estimate"] == classical
    assert [step["name"] for step in steps] == ["frr", "treatment", "selection", "rest"]
    assert steps[-1]["incidence"] == pytest.approx(found["incidence"]["median"])
    if classical:
        assert math.prod(step["factor"] for step in steps) == pytest.approx(found["incidence"]["median"] / classical)
        assert (steps[0]["factor"] == 1) == ("treated" in totals)
        assert steps[1]["factor"] > 1.05
        assert steps[2]["factor"] == pytest.approx(1, abs=0.01)
    else:
        assert [step["factor"] for step in steps] == [None] * 4
        assert steps[0]["incidence"] > 0


def test_the_prior_of_incidence_covers_low_and_high_incidence():
    """Summed exactly over the number of recents, for 2,580 negatives and an MDRI of 130 days."""
    exposure, prior = 2580 * 130 / 365.25, bi.Model().priors["incidence"].distribution
    grid, recents = np.geomspace(1e-12, 0.5, 4000), np.arange(200)[:, None]
    posterior = (prior.pdf(grid) * grid * stats.poisson.pmf(recents, exposure * grid)).cumsum(axis=1)
    lower, upper = np.array([np.interp([0.025, 0.975], row / row[-1], grid) for row in posterior]).T[..., None]
    truths = np.geomspace(0.0002, 0.1, 400)
    coverage = (stats.poisson.pmf(recents, exposure * truths) * ((lower < truths) & (truths < upper))).sum(axis=0)
    assert coverage.mean() > 0.93
    assert coverage.min() > 0.88


@pytest.mark.parametrize(("records", "within"), [([], 0.1), (["treated"], 0.07)])
def test_totals_are_corrected_where_most_are_treated(records, within):
    survey = expected_survey(ASSAY, 20_000, records, **HOUSEHOLD | {"treated_share": 0.9, "incidence": 0.01})
    fit = bi.fit(survey, ASSAY, "representative", seed=1)
    assert fit.classical.estimate < 0.0086
    assert np.median(fit.draws["incidence"]) == pytest.approx(0.01, rel=within)


def test_a_reference_survey_beside_ineligible_positives_converges():
    survey = expected_survey(ASSAY, 8000, **INELIGIBLE)
    reference = bi.Reference.from_totals(size=4000, prevalence="20%", aware="62%")
    fit = bi.fit(survey, ASSAY, reference=reference, seed=1)
    assert fit.trusted
    assert np.median(fit.draws["incidence"]) == pytest.approx(0.03, rel=0.05)
