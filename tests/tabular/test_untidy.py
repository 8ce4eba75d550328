"""Files that could be misread without a word."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import bayesinc as bi
from bayesinc.survey.survey import Totals

RULE = {"recent_rule": "odn <= 1.5 and vl > 1000"}
DATED = {"screening_date": "2023-12-15"}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('hiv,recent,note\n0,,"moved\n1,1,ok\n1,0,said "no"\n1,0,ok\n', {}, "row 2 opens a quote"),
        ("site,hiv,recent,count\na,0,,9\nSubtotal,0,,9\nb,1,0,2\n", {}, "row 3: totals among"),
        ("hiv\todn\tvl\n1\t0,5\t25.000\n0\t\t\n", RULE, "--decimal-mark"),
        ("hiv;odn;vl\n1;0.523;2000\n0;;\n", RULE | {"decimal_mark": ","}, "not a number"),
        ("hiv,odn,vl\n1,0.5,ND\n0,,\n", RULE, "not detected or not done"),
        ("hiv,odn,vl\n1,-0.01,50\n1,-9,5000\n0,,\n", RULE, "row 3.*code"),
        ("hiv,arv\n1,taking\n0,\n", {"recent_rule": "arv != yes"}, "never has the value"),
        ("hiv,recent,last_test_date\n0,,2023.10\n", DATED, "not a date"),
        ("hiv,recent,last_test_date\n0,,05-Mar\n", DATED, "not a date"),
        ("hiv,recent,last_test_date,screening_date\n0,,2023-01,2023-05\n", DATED, "Drop the option"),
        ("hiv,recent,months_since_test\n0,,never answered\n", {}, "not a time"),
        ("hiv,recent,c\nNA,,1\nNA,,2\n", {"cluster": "c"}, "nobody has an HIV result"),
        ("hiv,odn\n0,\n", {"recent_rule": "odn < ."}, "not a number"),
    ],
)
def test_refused(read, text, options, message):
    with pytest.raises(bi.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hiv,recent,test\n0,,Total Ab\n1,0,Total Ab\n1,1,Total Ab\n", {}),
        ("id,hiv,recent\n1,0,\n2,1,0\n3,1,1\nTotal,2,1\nSource: the clinic,,\n", {}),
        ('"a\nnote",hiv,recent\n"two\nlines",0,\n,1,0\n,1,1\n', {}),
        ("hiv,recent\nHIV-ve,,\nHIV+ve,0,\nHIV+,1,\n", {}),
        ("hiv,odn,arv\n0,,\n1,0.5,Y\n1,0.5,N\n", {"recent_rule": "odn <= 1.5 and arv != yes"}),
        ("hiv,odn,class,knew\n0,,,\n1,0.5,recent,aware\n1,3,long-term,unaware\n", {"recent_rule": "odn < 1.5"}),
    ],
)
def test_read_rightly(read, text, options):
    assert read(text, **options).totals == Totals(3, 2, 2, 1)


def test_codes_are_added_to_those_of_a_ready_coding(read):
    survey = read("hiv03,recent,v826a\n0,,95\n1,0,96\n", coding="dhs", values={"v826a": "missing:96"})
    np.testing.assert_array_equal(survey.times[0], [2, np.nan])


def test_groups_match_in_any_case(read):
    assert list(read("hiv,recent,sex\n0,,F\n0,,f\n0,,M\n", by="sex").subgroups()[0]) == ["F", "M"]


def test_never_is_an_answer_even_when_declared_missing(tmp_path):
    frame = pd.DataFrame({"hiv": [0, 0, 0], "recent": [0, 0, 0], "months_since_test": [4.25, 998, 999]})
    labels, ranges = {"months_since_test": {999: "Never"}}, {"months_since_test": [{"lo": 998, "hi": 999}]}
    pyreadstat.write_sav(frame, str(tmp_path / "s.sav"), variable_value_labels=labels, missing_ranges=ranges)
    np.testing.assert_allclose(12 * bi.read_survey(tmp_path / "s.sav").times[0], [4.25, np.nan, np.inf])


def test_a_percent_sign_on_one_end_only_is_refused():
    with pytest.raises(bi.InputError, match="percent sign"):
        bi.correct(bi.Assay(mdri="180d"), estimate="0.6%", interval="0.4%..0.9")
