import numpy as np
import pandas as pd
import pytest
from support import BOTSWANA, BOTSWANA_FLAGS, codes, real_file

import bayesinc as bi
from bayesinc.reading.read import as_survey
from bayesinc.survey.survey import Totals

NA = np.nan
RULE = "odn <= 1.5 and vl > 1000"


def survey_of(names, *kinds, **options):
    """900 negatives, and positives given as their answers and their number."""
    positives = pd.DataFrame(kinds, columns=[*names.split(), "count"]).assign(hiv=1)
    return bi.read_survey(pd.concat([positives, pd.DataFrame({"hiv": [0], "count": 900})]), **options)


def recent_share(survey):
    return survey.weighted_totals.recent / survey.weighted_totals.recency_tested


def test_the_treated_are_not_recent_whatever_the_assay_said():
    survey = survey_of("recent treated", (1, 1, 7), (NA, 1, 3), (0, 1, 50), (1, 0, 10), (0, 0, 30))
    np.testing.assert_array_equal(survey.rows["treated"], [1, 1, 1, 0, 0, NA])
    assert (survey.totals, codes(survey)) == (Totals(1000, 100, 100, 10), [])
    assert "changed 7 recent results and settled 3" in survey.source
    assert survey.account()["reclassified_as_treated"] == 7
    assert {"aware": None, "treated": True, "recent": False, "count": 60} in survey.account()["positives"]
    assert not survey.marker_from_viral_load


def test_a_treated_rule():
    kinds = (1, "<40", "no", 2), (1, 5000, "yes", 3), (1, 5000, "no", 5), (0, 5000, "", 9)
    survey = survey_of("recent viral_load arv", *kinds, treated_rule="viral_load < 1000 or arv == yes")
    np.testing.assert_array_equal(survey.rows["treated"], [1, 1, 0, NA, NA])
    assert survey.marker_from_viral_load
    assert not survey_of("recent viral_load arv", *kinds, treated_rule="arv == yes").marker_from_viral_load


def test_losing_half_the_assay_results_leaves_the_recent_share_as_it_was():
    survey = survey_of("recent treated", (0, 1, 30), (NA, 1, 30), (1, 0, 5), (0, 0, 15), (NA, 0, 20))
    assert recent_share(survey) == pytest.approx(0.1)


def test_open_results_are_shared_among_those_with_the_same_marker():
    kinds = (1, 40, 1, 60), (1, NA, 1, 60), (1, 5e4, 0, 9), (1, 40, 0, 1), (1, NA, 0, 10), (3, 5e4, 0, 60)
    assert recent_share(survey_of("odn vl treated", *kinds, recent_rule=RULE)) == pytest.approx(18 / 200)


def test_a_recent_result_without_its_marker_may_be_a_treated_person():
    survey = survey_of("recent treated", (1, 1, 6), (1, 0, 4), (1, NA, 10), (0, 0, 40), (0, NA, 40))
    assert (recent_share(survey), codes(survey)) == (pytest.approx(0.08), ["recency-shared"])


def test_a_marker_sought_only_in_recents_settles_recency_and_nothing_else():
    survey = survey_of("recent treated", (1, 1, 10), (1, 0, 10), (0, NA, 80))
    assert (survey.totals.recent, "treated" in survey.rows, survey.rule_sees_treatment) == (10, False, True)


def test_an_empty_marker_is_no_marker():
    plain, empty = survey_of("recent", (1, 5), (0, 9)), survey_of("recent treated", (1, NA, 5), (0, NA, 9))
    assert (plain.checksum(), empty.rule_sees_treatment) == (empty.checksum(), False)
    assert survey_of("recent treated", (1, 0, 5), (0, 1, 9)).checksum() != plain.checksum()


def test_an_arm_called_treated_is_not_a_marker():
    frame = pd.DataFrame({"hiv": [0] * 20 + [1, 1], "recent": [0] * 20 + [1, 1], "treated": [0, 1] * 11})
    assert (bi.read_survey(frame).totals.recent, codes(bi.read_survey(frame))) == (2, ["treated-not-read"])
    assert codes(bi.read_survey(frame, column={"treated": "none"})) == []
    assert bi.read_survey(frame, column={"treated": "treated"}).totals.recent == 1


def test_ineligible():
    survey = survey_of("recent aware", (1, 0, 5), (0, NA, 9), (0, 1, 2), known_positives="ineligible")
    np.testing.assert_array_equal(survey.rows["aware"], [0, 0, NA])
    assert codes(survey) == ["known-positives-set-aside"]
    assert codes(survey_of("recent aware", (1, 0, 5), (0, 0, 60))) == ["nobody-aware"]
    assert codes(survey_of("recent aware", (1, 0, 5), (0, 0, 60), known_positives="included")) == []


@pytest.mark.parametrize(
    ("names", "kinds", "options"),
    [
        ("aware recent", [(0, 1, 10), (0, 0, 30), (1, NA, 60)], {}),
        ("aware recent treated", [(0, 1, 0, 10), (0, 0, 0, 30), (1, NA, 1, 50), (1, NA, 0, 10)], {}),
        ("aware odn vl", [(0, 1, 5e4, 10), (0, 3, 5e4, 30), (1, NA, 40, 50), (1, NA, 5e4, 10)], {"recent_rule": RULE}),
    ],
)
def test_not_assayed(names, kinds, options):
    with pytest.raises(bi.InputError, match=r"0 of the 60 aware.*--known-positives not-assayed"):
        survey_of(names, *kinds, **options)
    assert "known-positives-not-assayed" in codes(survey_of(names, *kinds, **options, known_positives="included"))
    survey = survey_of(names, *kinds, **options, known_positives="not-assayed")
    assert (survey.totals, survey.weighted_totals, codes(survey)) == (*[Totals(1000, 100, 40, 10)] * 2, [])


def test_known_positives_with_totals(command):
    for choice, aware in (("not-assayed", [NA, 1, 0, 0]), ("ineligible", [NA, 0, 0, 0])):
        np.testing.assert_array_equal(bi.Survey.from_totals(**BOTSWANA, known_positives=choice).rows["aware"], aware)
    assert command(f"classical {BOTSWANA_FLAGS} --mdri 130d --known-positives ineligible").status == 0
    assert "ineligible" in command(f"classical {BOTSWANA_FLAGS} --mdri 130d --known-positives no").err


def test_acute_infections_are_recent_if_the_screening_saw_them(read):
    text = "hiv,recent,acute,count\n0,,0,900\n0,,1,2\n1,1,0,4\n1,0,0,45\n1,,0,49\n"
    survey = read(text)
    assert (survey.totals, survey.acute, recent_share(survey)) == (Totals(1000, 100, 51, 6), 2, pytest.approx(0.1))
    unseen = survey.without_acute()
    assert (unseen.totals, unseen.acute) == (Totals(1000, 98, 49, 4), 2)
    assert [each.account()["acute_counted_as_recent"] for each in (survey, unseen)] == [True, False]


def test_a_positive_with_no_readings_is_named():
    kinds = (1, 5e4, 5), (3, 40, 9), (NA, NA, 2)
    assert codes(survey_of("odn vl", *kinds, recent_rule=RULE)) == ["recency-no-readings"]
    assert codes(survey_of("odn vl", *kinds, recent_rule=RULE, column={"acute": "none"})) == []


def test_the_eshowe_readings_with_its_acute_infections_give_its_results():
    survey = bi.read_survey(
        real_file("eshowe-2013-survey.csv"),
        column={"hiv": "hiv_status", "acute": "naat_yield"},
        recent_rule="LAgODn <= 2.5 and BioRadAI <= 30 and viral_load > 75",
    )
    assert (survey.totals.recent, survey.acute) == (42, 2)


def test_a_dataframe_is_read_or_says_what_to_call():
    assert as_survey(pd.DataFrame({"hiv": [0, 1], "recent": [0, 1]})).totals == Totals(2, 1, 1, 1)
    for data in (pd.DataFrame({"status": [0]}), "survey.csv"):
        with pytest.raises(bi.InputError, match=r"bi\.read_survey\("):
            as_survey(data)
