"""Simulated exports with a row for each visit, and identifiers that only seem to repeat."""

import numpy as np
import pandas as pd
import pytest
from reading.offered import heeded, mended, same, screened
from support import codes

import bayesinc as bi

PEOPLE = screened()[["hiv", "recent"]]
RIGHT = bi.read_survey(PEOPLE)


def with_visits(identifier="record_id", labels=("screening", "week_13", "week_26"), header="redcap_event_name"):
    """Most negatives come back twice, and a few are then infected."""
    first = PEOPLE.assign(**{identifier: np.arange(len(PEOPLE)) + 1001, header: labels[0]})
    enrolled = first[first["hiv"] == 0].iloc[100:]
    second, third = (enrolled.assign(**{header: label}) for label in labels[1:])
    third.loc[third.index[::60], ["hiv", "recent"]] = 1
    return pd.concat([first, second, third]).sort_values(identifier, kind="stable", ignore_index=True)


@pytest.mark.parametrize(
    ("identifier", "labels", "header"),
    [
        ("record_id", ("screening", "week_13", "week_26"), "redcap_event_name"),
        ("USUBJID", ("SCREENING 1", "WEEK 4", "END OF STUDY"), "VISIT"),
        ("PTID", (1, 2, 3), "VISITNUM"),
        ("Participant ID", ("Baseline", "Month 3", "Month 6"), "timepoint"),
        ("codigo_paciente", ("Triagem", "Mês 3", "Mês 6"), "consulta"),
        ("numero_dossier", ("J0", "M3", "M6"), "visite"),
        ("id", ("A", "B", "C"), "form"),
    ],
)
def test_the_offered_rule_keeps_the_screening(identifier, labels, header):
    survey = mended(with_visits(identifier, labels, header).sample(frac=1, random_state=1), f'"{identifier}" has 800')
    assert same(survey, RIGHT)
    assert codes(survey) == []


def test_the_rule_keeps_every_arms_screening_and_the_users_own_rule():
    frame = with_visits()
    frame["redcap_event_name"] += np.where(frame["record_id"] % 2, "_arm_1", "_arm_2")
    survey = mended(frame, "counted again", where="record_id <= 1400 or record_id > 1600")
    assert same(survey, bi.read_survey(PEOPLE.drop(range(400, 600))))


def test_without_a_name_for_the_visit_the_dates_or_the_order_decide():
    frame = with_visits(labels=(0, 90, 180), header="day")
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["record_id"] % 300 + frame.pop("day"), unit="D")
    assert same(mended(frame, "first-visit"), RIGHT)
    newest_first = frame.assign(visit_date=dates.dt.strftime("%d/%m/%Y"))[::-1]
    assert same(mended(newest_first, "first-visit"), RIGHT)
    with pytest.raises(bi.InputError, match="positive before they are negative"):
        bi.read_survey(frame[::-1], first_visit=True)


def test_the_first_visit_is_found_before_rows_are_chosen():
    frame = with_visits(labels=(17, 18, 19), header="age")
    frame.loc[frame["record_id"] > 1400, "age"] += 5
    assert same(bi.read_survey(frame, first_visit=True, where="age >= 18"), bi.read_survey(PEOPLE[400:]))


@pytest.mark.parametrize("places", [["SITEID"], ["cluster", "household"], ["q1"], ["register_date"]])
def test_identifiers_that_restart_are_not_repeats(places):
    rows = np.arange(len(PEOPLE))
    size = 4 if places[1:] else 100
    frame = PEOPLE.assign(SUBJID=rows % size, **dict(zip(places, [rows // 100, rows // 4 % 25], strict=False)))
    assert codes(bi.read_survey(frame)) == []
    assert codes(bi.read_survey(frame, column={"person": "SUBJID"})) == []


def test_visits_are_found_where_identifiers_restart():
    frame = with_visits("SUBJID")
    frame = frame.assign(SITEID=frame["SUBJID"] // 100, SUBJID=frame["SUBJID"] % 100)
    assert same(mended(frame, "800 people"), RIGHT)
    with pytest.raises(bi.InputError, match="as often as strangers"):
        bi.read_survey(frame.drop(columns="SITEID"), first_visit=True)


def test_what_only_looks_like_a_repeat_is_quiet():
    numbers = np.arange(len(PEOPLE))
    assert codes(bi.read_survey(PEOPLE.assign(id=numbers // 3))) == []  # households
    assert codes(bi.read_survey(PEOPLE.assign(pid=np.where(numbers % 7, numbers.astype(str), "unknown")))) == []
    assert codes(bi.read_survey(PEOPLE.assign(pid=numbers, visit=numbers % 3))) == []  # the call that found them in
    in_order = PEOPLE.sort_values("hiv").assign(id=numbers // 4, team=numbers % 4)
    assert codes(bi.read_survey(in_order)) == []
    line = np.random.default_rng(1).geometric(0.4, len(PEOPLE))
    assert codes(bi.read_survey(PEOPLE.assign(pid=line))) == []
    untested = with_visits().assign(hiv=lambda rows: rows["hiv"].where(rows["redcap_event_name"] == "screening"))
    assert same(bi.read_survey(untested.assign(recent=untested["recent"].where(untested["hiv"] == 1))), RIGHT)


def test_the_same_people_may_be_in_each_round():
    frame = pd.concat([PEOPLE.assign(pid=PEOPLE.index, year=year) for year in (2016, 2020)])
    with pytest.raises(bi.InputError, match="name that column with --round"):
        bi.read_survey(frame)
    survey = bi.read_survey(frame, round="Year")
    assert (survey.round, survey.by, codes(survey)) == ("year", ("year",), [])


def test_a_few_rows_entered_twice_are_warned_of():
    frame = PEOPLE.assign(pid=PEOPLE.index)
    assert same(heeded(pd.concat([frame, frame[:3]]), "person-repeated", fixes=2), RIGHT)


def test_a_named_identifier_is_checked_and_none_is_not():
    frame = with_visits("q2")
    assert same(mended(frame, '"q2" has 800', column={"person": "q2"}), RIGHT)
    assert same(heeded(frame, "later-visits-counted"), RIGHT)
    assert codes(bi.read_survey(with_visits(), column={"person": "none"})) == []
