import pytest
from support import BOTSWANA, codes

import bayesinc as bi


def test_the_treated_count_among_the_assayed_and_carry_no_false_recents():
    survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=30, treated=700)
    assay = bi.Assay(mdri="0.5y", frr_untreated="1%")
    assert vars(survey.totals) == {"hiv_tested": 5000, "positive": 1000, "recency_tested": 1000, "recent": 30}
    assert bi.classical(survey, assay).estimate == pytest.approx((30 - 0.01 * 300) / 4000 / (0.5 - 0.01 * 2))


def test_more_treated_than_results_that_are_not_recent_is_refused():
    with pytest.raises(bi.InputError, match=r"--treated: 3,560 is more than the 3,547 .* --recency-tested"):
        bi.Survey.from_totals(**BOTSWANA, treated=3560)


def test_many_positives_without_a_result_are_not_taken_as_untreated_in_silence():
    assert codes(bi.Survey.from_totals(**BOTSWANA, treated=2600)) == []
    partly = bi.Survey.from_totals(**BOTSWANA | {"recency_tested": 3000}, treated=2600)
    assert codes(partly) == ["unassayed-taken-as-untreated"]


def test_weighted_totals_may_be_fractions_and_those_of_a_population_are_noticed():
    weighted = bi.Survey.from_totals(hiv_tested=5000, positive=1000.5, recency_tested=1000.5, recent=30.25)
    assert bi.classical(weighted, bi.Assay(mdri="0.5y")).estimate == pytest.approx(30.25 / 3999.5 / 0.5)
    assert (weighted.totals.recent, codes(weighted)) == (30.25, [])
    everyone = bi.Survey.from_totals(**{name: 60 * count for name, count in BOTSWANA.items()})
    assert codes(everyone) == ["totals-look-like-population"]


def test_one_factor_has_the_effect_of_the_two_design_effects():
    survey, assay = bi.Survey.from_totals(**BOTSWANA | {"recent": 900}), bi.Assay(mdri="0.5y")
    stated = survey.with_design_effects(4, 1.5)
    widening = bi.classical(stated, assay).standard_error / bi.classical(survey, assay).standard_error
    assert stated.variance_inflation == pytest.approx(widening**2, rel=0.002)
    with pytest.raises(bi.InputError, match="not both"):
        stated.with_design_effects(2, 2)


def test_weighted_totals_ask_for_their_design_effects(lag):
    weighted = bi.Survey.from_totals(**BOTSWANA | {"recent": 54.6})
    assert codes(bi.classical(weighted, lag)) == ["design-effect-not-stated"]
    assert codes(bi.classical(weighted, lag, design_effect_recency=1.4)) == []
