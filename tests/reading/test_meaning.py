"""Files that do not mean what they seem to, codings, chosen rows and tables of totals."""

import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.reading.proposal import propose
from bayesinc.survey.survey import Totals

NA = np.nan
SCREENING = pd.DataFrame(
    [(0, NA, NA, 900), (1, 1, 0, 12), (1, 0, 0, 36), (1, 1, 1, 1), (1, 0, 1, 80)],
    columns=["hiv", "recent", "aware", "count"],
)


def test_inverted_awareness_is_refused_until_named_or_confirmed():
    frame = SCREENING.assign(aware=1 - SCREENING["aware"]).rename(columns={"aware": "q7"})
    with pytest.raises(bi.InputError, match=r"12 of the 48 aware are recent, against 1 of the 81.*undiagnosed=q7$"):
        bi.read_survey(frame, column={"aware": "q7"})
    for column in ({"undiagnosed": "q7"}, {"aware": "q7", "undiagnosed": "q7"}):
        np.testing.assert_array_equal(bi.read_survey(frame, column=column).rows["aware"], SCREENING["aware"])
    assert bi.read_survey(frame, column={"aware": "q7"}, values={"aware": "yes:1,no:0"}).rows["aware"].iloc[1] == 1
    with pytest.raises(bi.InputError, match="inverted"):
        bi.read_survey(SCREENING.rename(columns={"aware": "undiagnosed"}))


def test_the_answers_outweigh_a_misleading_header():
    frame = SCREENING.assign(aware=1 - SCREENING["aware"])
    with pytest.raises(bi.InputError, match=r"--column undiagnosed=aware$"):
        bi.read_survey(frame)
    survey = bi.read_survey(frame, column={"undiagnosed": "aware"})
    np.testing.assert_array_equal(survey.rows["aware"], SCREENING["aware"])


def test_a_negative_who_is_not_undiagnosed_is_not_aware(read):
    assert codes(read("hiv,recent,undiagnosed\n0,,FALSE\n1,1,TRUE\n1,0,FALSE\n")) == []


def test_a_line_list_with_stray_negatives():
    with pytest.raises(bi.InputError, match="129 of the 132 people are HIV-positive"):
        bi.read_survey(SCREENING.replace({"count": {900: 3}}))
    sampled = SCREENING.replace({"count": {900: 10}}).assign(w=[90, 1, 1, 1, 1])
    assert codes(bi.read_survey(sampled, weight="w")) == []


@pytest.mark.parametrize(
    ("header", "values", "flag"),
    [
        ("Freq", [90, 2, 8], "--column count=Freq"),
        ("Anzahl", [900, 20, 80], "--column count=Anzahl"),
        ("sample_wt", [1.5, 2, 1], "--weight sample_wt"),
        ("Knew status", ["", "no", "yes"], "--column 'aware=Knew status'"),
        ("date_of_last_test", ["2024-01"] * 3, "--column last_test_date=date_of_last_test"),
        ("last_hiv_test_months", [3, 4, 5], "--column time_since_test=last_hiv_test_months"),
        ("age", [30, 20, 40], None),
        ("weight_kg", [60, 70, 80], None),
        ("last_test_result", ["neg"] * 3, None),
    ],
)
def test_unread_columns(header, values, flag):
    frame = pd.DataFrame({"hiv": [0, 1, 1], "recent": [NA, 1, 0], header: values})
    survey = bi.read_survey(frame)
    assert f"Not used, unless a formula names them: {header}." in survey.source
    assert [flag in notice.message for notice in survey.warnings] == ([True] if flag else [])
    assert (
        codes(bi.read_survey(frame, weight="none", column=dict.fromkeys(["count", "aware", "time_since_test"], "none")))
        == []
    )


def test_the_account_has_totals_by_awareness_and_band():
    survey = bi.read_survey(SCREENING.assign(time_since_test=["never", "<1 year", "1+ years", "<1 year", ""]))
    lines = [" ".join(line.split()) for line in survey.source.splitlines()]
    assert {"unaware 48 48 12", "last test 0 to 1 year ago 13 13 13 13", "never tested 900 0 0 0"} <= set(lines)
    assert "last test unknown 80 80 80 0" in lines


def test_dhs_weights_men_and_women(read):
    text = "hiv03,hiv05,recent,v781,v826a,mv781,mv826a,hivclust\n"
    text += "0,2000000,,1,95,,,1\n1,500000,1,,,1,3,2\n1,500000,0,,,0,,3\n"
    survey = read(text, coding="dhs")
    np.testing.assert_allclose(survey.times[0], [2, 0.25, np.inf])
    np.testing.assert_allclose(survey.weighted_people, [2, 0.5, 0.5])
    assert (codes(survey), "--cluster hivclust" in survey.warnings[0].message) == (["clusters-not-read"], True)
    assert codes(read(text, coding="dhs", cluster="hivclust")) == []
    with pytest.raises(bi.InputError, match="v826a and mv826a give different answers"):
        read(text.replace("95,,", "95,,4"), coding="dhs")


def test_a_coding_says_what_it_did_not_find(read):
    survey = read("hiv03,recent\n0,\n1,1\n", coding="dhs")
    assert "took hiv03. It did not find hiv05 (weight), v781 or mv781" in survey.source
    assert codes(survey) == ["weight-not-found"]


def test_phia_under_its_other_names_and_as_labels(read):
    header = "hivstatusfinal,recentlagvlarv,aware,hivtslstm,hivtslsty,surveystmonth,surveystyear,btwt0\n"
    rows = "(2) HIV Negative,99,99,3,2020,3,2021,1\n(1) HIV Positive,1,2,(-8) Don't Know Month,2020,1,2021,1\n"
    survey = read(header + rows, coding="phia")
    np.testing.assert_allclose(12 * survey.times[1], [13, 13], atol=0.1)
    assert (survey.rule_sees_treatment, survey.aware_from_drugs) == (True, True)
    own = read(
        (header + rows).replace("recentlagvlarv", "lag"),
        coding="phia",
        column={"recent": "lag", "aware": "none"},
        values={"lag": "missing:99"},
    )
    assert (own.rule_sees_treatment, own.aware_from_drugs) == (False, False)


def test_where(read):
    text = "hiv,recent,age,site\n0,,20,ND\n1,1,30,ND\njunk,,9,ND\n1,0,,ND\n1,0,50,99\n"
    survey = read(text, where="age >= 15 and site == ND")
    assert (survey.totals, codes(survey)) == (Totals(2, 1, 1, 1), ["where-unknown"])
    assert list(survey.set_aside["not chosen by --where"]) == [4, 6]
    with pytest.raises(bi.InputError, match="chooses no row"):
        read(text, where="age > 100")


@pytest.mark.parametrize("foot", ["", "Total,1500,300,290,14\n", "All,1500,300,290,14\n"])
def test_a_table_of_totals_with_a_row_for_each_group(read, lag, foot):
    text = f"Site,HIV tested,Positive,Recency tested,Recent\nA,1000,200,190,10\nB,500,100,100,4\n{foot}"
    found = bi.classical(read(text, by="site"), lag)
    assert found.counts == Totals(1500, 300, 290, 14)
    alone = bi.Survey.from_totals(hiv_tested=1000, positive=200, recency_tested=190, recent=10)
    assert found.subgroups["A"].upper == pytest.approx(bi.classical(alone, lag).upper)


def test_totals_that_cannot_be(read):
    assert read(
        "negative,positive,recent\n80,20,2\n", column={"recency_tested": "positive", "positive": "positive"}
    ).totals == Totals(100, 20, 20, 2)
    with pytest.raises(bi.InputError, match="recency_tested"):
        read("negative,positive,recent\n80,20,2\n")
    with pytest.raises(bi.InputError, match=r'row 2, column "recent": "30" is more than "recency_tested"'):
        read("hiv_tested,positive,recency_tested,recent\n100,20,20,30\n")


def test_a_proposal_guesses_columns_but_no_codes():
    frame = pd.DataFrame({"HIV result": [2, 2, 1], "LAg final": ["", "", "Recent"], "Knew status": "no", "age": 20})
    proposal = propose(frame)
    assert {role: each for role, each in proposal.columns.items() if each} == {
        "hiv": "HIV result",
        "recent": "LAg final",
        "aware": "Knew status",
    }
    assert [(code.value, code.rows, code.meaning) for code in proposal.codes("hiv", "HIV result")] == [
        ("2", 2, None),
        ("1", 1, None),
    ]
    assert [code.meaning for code in proposal.codes("recent", "LAg final")] == ["missing", "recent"]


def test_a_row_of_answers_is_not_taken_for_the_header(read, tmp_path):
    frame = pd.DataFrame({"hiv": ["positive", "negative"], "LAg final": ["recent", ""], "Knew": ["aware", ""]})
    assert read(frame.to_csv(index=False), column={"recent": "LAg final"}).totals == Totals(2, 1, 1, 1)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as workbook:
        pd.DataFrame(columns=["Simulated"]).to_excel(workbook, sheet_name="Notes", index=False)
        frame.rename(columns={"hiv": "HIV result"}).to_excel(workbook, sheet_name="Data", startrow=2, index=False)
    proposal = propose(tmp_path / "book.xlsx")
    assert (proposal.sheet, proposal.columns["hiv"], proposal.columns["aware"]) == ("Data", "HIV result", "Knew")


def test_the_top_code_of_dhs_follows_how_far_the_months_are_counted(read):
    survey = read("hiv03,recent,v826a\n0,,95\n1,1,60\n", coding="dhs")
    np.testing.assert_allclose(12 * np.array(survey.times), [[95, 60], [np.inf, 61]])
