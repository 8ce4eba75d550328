import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesinc as bi
from bayesinc.survey.layout import Layout

AGES = ["<10", "10-19", "20-29", "30-39", "40+"]


def layout(rounds=None, **options):
    """Women have twice the men's negatives."""
    rows = [
        (year, sex, age, *answers)
        for year, sex, age in itertools.product(rounds or ["2020"], "FM", AGES)
        for answers in ((0, np.nan, 200 if sex == "F" else 100), (1, 0, 95), (1, 1, 5))
    ]
    frame = pd.DataFrame(rows, columns=["year", "sex", "age", "hiv", "recent", "count"])
    survey = bi.read_survey(frame, by=["year", "sex", "age"][not rounds :])
    return Layout(replace(survey, round="year" if rounds else None), **options)


def test_margins_weight_their_cells_by_negatives_in_the_survey_or_the_population():
    found = layout()
    assert [margin.name for margin in found.margins] == ["sex = F", "sex = M", *(f"age = {age}" for age in AGES)]
    incidence = {name: 0.03 if values["sex"] == "F" else 0 for name, values in found.cells.items()}
    assert found.mean(found.margins[2], incidence) == pytest.approx(0.02)
    populated = layout(population=dict.fromkeys(found.cells, 6000))
    assert populated.mean(populated.headline, incidence) == pytest.approx(0.03 * 4000 / 7000)
    assert populated.total(populated.headline, incidence) == pytest.approx(0.03 * 4000 * 5)


def test_contrasts_are_like_for_like_and_keep_those_against_the_first_cell():
    found = layout()
    pairs, first = found.contrasts(found.cells), next(iter(found.cells))
    assert [pair[:2] for pair in pairs[:9]] == [(name, first) for name in list(found.cells)[1:]]
    shown = {pair[:2] for pair in pairs if pair.column}
    assert shown == {(f"M / {age}", f"F / {age}") for age in AGES} | {
        (f"{sex} / {age}", f"{sex} / <10") for sex in "FM" for age in AGES[1:]
    }


@pytest.mark.parametrize("written", ["M / 20-29", ["m", "age=20-29"], {"sex": "M", "age": "20-29"}])
def test_a_reference_group_is_the_base_in_its_columns(written):
    found = layout(reference_group=written)
    bases = {
        (pair.column, found.cells[pair.against][pair.column]) for pair in found.contrasts(found.cells) if pair.column
    }
    assert bases == {("sex", "M"), ("age", "20-29")}


@pytest.mark.parametrize(("written", "message"), [("men", 'sex: "F", "M"'), (["F", "M"], "Choose one")])
def test_a_reference_group_that_is_none_is_refused(written, message):
    with pytest.raises(bi.InputError, match=f"--reference-group: .*{message}"):
        layout(reference_group=written)


@pytest.mark.parametrize(
    ("rounds", "years"),
    [
        (["2016", "2020", "2021"], [2016, 2020, 2021]),
        (["Z 2015-16", "A 2020/2021"], [2015.5, 2020.5]),
        (["round 9", "round 10"], None),
    ],
)
def test_rounds_are_ordered_and_never_averaged(rounds, years):
    found = layout(rounds)
    assert (found.years, found.headline.values, bool(found.warnings)) == (years, {"year": rounds[-1]}, years is None)
    assert all(len({found.cells[cell]["year"] for cell in margin.cells}) == 1 for margin in found.margins)
    changes = found.changes([margin.name for margin in found.margins])
    assert (changes[0][:2], len(changes)) == ((f"year = {rounds[1]}", f"year = {rounds[0]}"), 8 * (len(rounds) - 1))
    if years:
        assert np.dot(list(found.trend_weights.values()), np.log(0.9) * np.array(years)) == pytest.approx(np.log(0.9))


def test_rounds_in_no_order_are_refused():
    with pytest.raises(bi.InputError, match="do not show the order"):
        layout(["before", "after"])
