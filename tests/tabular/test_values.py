import numpy as np
import pandas as pd
import pytest
from support import codes, real_file

import bayesinc as bi
from bayesinc.survey.survey import Totals
from bayesinc.tabular.rule import parse_rule

RULE = "LAgODn <= 1.5 and viral_load > 1000"


def test_codes_1_and_2_are_never_guessed(read):
    text = "hiv,recent\n1,1\n1,0\n2,\n99,\n"
    with pytest.raises(bi.InputError, match=r'row 4, column "hiv".*--values hiv=positive:1,negative:2'):
        read(text)
    with pytest.raises(bi.InputError, match=r'row 5, column "hiv": "99"'):
        read(text, values={"hiv": "positive:1,negative:2"})
    assert read(text, values={"hiv": "positive:1,negative:2,missing:99"}).totals == Totals(3, 2, 2, 1)


def test_options_can_live_in_a_file(read, tmp_path):
    (tmp_path / "reading.toml").write_text(
        'exclusion_window = "3mo"\n[column]\nhiv = "h"\n[values]\nhiv = "positive:2,negative:1"\n'
    )
    survey = read("h,r\n1,\n2,1\n1,\n", reading=tmp_path / "reading.toml", column={"recent": "r"})
    assert (survey.totals, survey.exclusion_window) == (Totals(3, 1, 1, 1), 0.25)


def test_phia(read):
    header = "hivstatusfinal,recentlagvlarv,aware,hivtstever,hivtestm,hivtesty,surveystmonth,surveystyear,btwt0\n"
    text = (
        header
        + "2,99,99,1,3,2016,9,2016,10\n1,1,2,2,,,9,2016,20\n1,2,1,1,-8,2012,9,2016,30\n99,99,99,1,-9,-9,9,2016,\n"
    )
    survey = read(text, coding="phia")
    assert survey.totals == Totals(3, 2, 2, 1)
    assert survey.rows["weight"].tolist() == [10, 20, 30]
    np.testing.assert_allclose(survey.times, [[5 / 12, np.inf, 3 + 8 / 12], [7 / 12, np.inf, 4.75]], atol=0.01)


def test_dhs(read):
    text = "hiv03,lag,v781,v826a\n0,,1,95\n2,1,1,3\n1,0,0,\n0,,1,98\n7,,0,\n9,,0,\n8,,1,4\n"
    survey = read(text, coding="dhs", column={"recent": "lag"})
    assert survey.totals == Totals(6, 2, 2, 1)  # 7 and 9 are negative, as in the programme's own code
    times = np.array(survey.times)[:, :4]
    np.testing.assert_allclose(times, [[2, 3 / 12, np.inf, np.nan], [np.inf, 4 / 12, np.inf, np.nan]])


def test_a_rule_reads_what_laboratories_write(read):
    rows = ["1;0,9;44e3", "1;0,9;<40", "1;1,5;Undetectable", "1;1,2;>10000000", "1;0,7;12 500", "1;3,1;", "1;;", "0;;"]
    survey = read("\n".join(["hiv;LAgODn;viral_load", *rows]), recent_rule=RULE)
    np.testing.assert_array_equal(survey.rows["recent"], [1, 0, 0, 1, 1, 0, np.nan, np.nan])


def test_a_code_among_readings_is_refused_until_explained(read):
    text = "hiv,LAgODn,viral_load\n1,0.9,5000\n1,3.2,999\n1,999,7000\n0,,\n"
    with pytest.raises(bi.InputError, match=r'row 4, column "LAgODn".*LAgODn=missing:999'):
        read(text, recent_rule=RULE)
    for meaning, totals in (("missing", Totals(4, 3, 2, 1)), ("999", Totals(4, 3, 3, 1))):
        assert read(text, recent_rule=RULE, values={"LAgODn": f"{meaning}:999"}).totals == totals


def test_one_decimal_comma_does_not_turn_thousands_into_units(read):
    text = 'hiv,LAgODn,viral_load\n1,0.9,"2,5"\n1,0.9,"25,000"\n0,,\n'
    with pytest.raises(bi.InputError, match=r'row 3.*"25,000".*--decimal-mark'):
        read(text, recent_rule=RULE)
    decimals = "hiv;LAgODn;viral_load\n1;2,5;5000\n1;1,200;5000\n1;0,532;5000\n0;;\n"
    assert read(decimals, recent_rule=RULE).totals.recent == 2


def test_a_thousands_separator_is_never_guessed(read):
    text = 'hiv,LAgODn,viral_load\n1,0.9,"1,200"\n0,,\n'
    with pytest.raises(bi.InputError, match=r"row 2.*--decimal-mark"):
        read(text, recent_rule=RULE)
    assert read(text, recent_rule=RULE, decimal_mark=".").totals.recent == 1


@pytest.mark.parametrize("text", ["__import__('os').system('true')", "a <", "(a < 1", "a < 1 b > 2", "", "a < 1; b"])
def test_a_rule_is_parsed_and_never_run(text):
    with pytest.raises(bi.InputError, match="Write it like"):
        parse_rule(text)


def test_the_eshowe_readings_give_its_results_but_for_two_acute_infections():
    rule = "LAgODn <= 2.5 and BioRadAI <= 30 and viral_load > 75"
    survey = bi.read_survey(real_file("eshowe-2013-survey.csv"), column={"hiv": "hiv_status"}, recent_rule=rule)
    assert survey.totals.recent == 40


def test_losing_a_fifth_of_the_viral_loads_leaves_the_estimate_unbiased(lag):
    # Expected counts, so that any difference is bias. The aware are treated: their low readings are mostly false.
    kinds = [(0, None, None, None, 8000), (1, 0, 3.0, 5e4, 500), (1, 1, 3.0, 40, 1200)]
    kinds += [(1, 0, 1.0, 5e4, 100), (1, 0, 1.0, 40, 10), (1, 1, 1.0, 5e4, 10), (1, 1, 1.0, 40, 180)]
    full = pd.DataFrame(kinds, columns=["hiv", "aware", "LAgODn", "viral_load", "count"])
    lossy = pd.concat(
        [full.assign(count=full["count"] * 4 // 5), full.assign(count=full["count"] // 5, viral_load=np.nan)]
    )
    complete, partial = (bi.read_survey(frame, recent_rule=RULE) for frame in (full, lossy))
    assert partial.totals.recent == 0.8 * complete.totals.recent
    assert codes(partial) == ["recency-shared"]

    fits = [bi.fit(survey, lag, "representative", seed=1) for survey in (complete, partial)]
    assert fits[1].classical.estimate == pytest.approx(fits[0].classical.estimate)
    assert fits[1].classical.sampling_error > fits[0].classical.sampling_error
    error = np.hypot(*(fit.draws["incidence"].std() / np.sqrt(fit.diagnostics.ess_bulk) for fit in fits))
    assert abs(fits[0].draws["incidence"].mean() - fits[1].draws["incidence"].mean()) < 4 * error
