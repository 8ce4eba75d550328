"""Simulated tables whose rows are not people: counts that go unread, and people counted twice."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.survey.survey import Totals

RIGHT = Totals(400, 100, 100, 12)
BY_SEX = [("men", 150, 30, 30, 4), ("women", 250, 70, 70, 8)]
BY_AGE = [("15-24", 220, 40, 40, 7), ("25+", 180, 60, 60, 5)]
ANSWERS = pd.DataFrame({"hiv": [0, 1, 1], "recent": [np.nan, 0, 1]})


def totals(rows):
    return pd.DataFrame(rows, columns=["group", "hiv_tested", "positive", "recency_tested", "recent"])


@pytest.mark.parametrize("overall", [[], [("Overall", 400, 100, 100, 12)]])
def test_a_table_divided_in_two_ways_is_refused(overall):
    with pytest.raises(bi.InputError, match="same people in several ways"):
        bi.read_survey(totals(overall + BY_SEX + BY_AGE))
    assert bi.read_survey(totals(overall + BY_SEX + BY_AGE), where="group == men or group == women").totals == RIGHT


def test_groups_that_are_merely_alike_are_read():
    survey = bi.read_survey(totals(BY_SEX * 2))
    assert (survey.totals.hiv_tested, codes(survey)) == (800, [])


def test_a_subtotal_is_named():
    (warning,) = bi.read_survey(totals([*BY_SEX, ("north", 400, 100, 100, 12), ("south", 90, 9, 9, 1)])).warnings
    assert (warning.code, warning.message[:6]) == ("subtotal-counted", "row 3:")


def test_a_margin_among_counts_is_refused_with_a_rule_that_removes_it():
    frame = pd.concat([ANSWERS] * 3).assign(
        sex=np.repeat(["M", "F", "All"], 3), count=[120, 26, 4, 180, 62, 8, 300, 88, 12]
    )
    with pytest.raises(bi.InputError, match=r"""--where '"sex" != "All"'$"""):
        bi.read_survey(frame)
    assert bi.read_survey(frame, where='"sex" != "All"').totals == RIGHT


@pytest.mark.parametrize(
    "columns",
    [
        {"Count of ID": [300, 88, 12]},
        {"Anzahl": [60, 30, 5]},
        {"Freq": [300.5, 88.2, 12.1]},
        {"number": ["a", "b", "c"], "Freq": [30, 8, 2]},
        *({name: [0.5, 1.2, 2.0]} for name in ("sampwt", "hv005", "poids_final", "factor_expansion")),
        *({name: [0, 1, 0]} for name in ("ever_diagnosed", "self_reported_status", "conoce_estado")),
    ],
)
def test_an_unread_column_is_named(columns):
    (warning,) = bi.read_survey(ANSWERS.assign(**columns)).warnings
    assert f'"{list(columns)[-1]}" looks like' in warning.message


def test_a_merged_count_is_refused_and_other_sheets_are_named(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("hiv", "recent", "count"), (0, None, 300), (0, None, 0), (1, 0, 88), (1, 1, 12)]:
        workbook.active.append(row)
    workbook.create_sheet("continued").append((1, 1, 5))
    workbook.save(tmp_path / "survey.xlsx")
    assert "other sheets not read: continued" in bi.read_survey(tmp_path / "survey.xlsx").source
    workbook.active.merge_cells("C2:C3")
    workbook.save(tmp_path / "survey.xlsx")
    with pytest.raises(bi.InputError, match='"count" has merged cells'):
        bi.read_survey(tmp_path / "survey.xlsx")


def test_a_suppressed_count_gets_no_flag_that_would_fail():
    with pytest.raises(bi.InputError, match=r'"<5" is no count. Give every row one, 0 if it has nobody.$'):
        bi.read_survey(ANSWERS.assign(count=[300, 88, "<5"]))


def test_a_short_line_list_is_warned_of():
    assert codes(bi.read_survey(ANSWERS.assign(count=[1, 12, 3]))) == ["few-negatives"]
