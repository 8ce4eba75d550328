"""Simulated files whose blanks have a reason: a second stage, an assay not given, or a question that was skipped."""

import numpy as np
import pandas as pd
import pytest
from reading.offered import heeded, mended, same, screened
from support import codes

import bayesinc as bi

EVERYONE = screened()
PEOPLE = EVERYONE[["hiv", "recent"]]
RIGHT = bi.read_survey(PEOPLE)
RANDOM = np.random.default_rng(2)
POSITIVE, RECENT = PEOPLE["hiv"] == 1, PEOPLE["recent"] == 1
FIRST = RECENT | (POSITIVE & (RANDOM.random(len(PEOPLE)) < 0.08))
SECOND_ONLY = PEOPLE.assign(recent=PEOPLE["recent"].where(FIRST))
READINGS = np.where(FIRST, RANDOM.uniform(0.2, 1.5, len(PEOPLE)), RANDOM.uniform(1.6, 5, len(PEOPLE))).round(3)


def of_positives(values):
    return pd.Series(values).where(POSITIVE)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("rapid", np.where(FIRST, "RTRI Recent", "RTRI Long-term")),
        ("q7", np.where(FIRST, "récente", "ancienne")),
        ("sprelim", np.where(FIRST, 1, 2)),
        ("x", np.where(FIRST, "A", "B")),
        ("LAgODn", READINGS),
        ("sample_od", READINGS),
    ],
)
def test_the_offered_rule_reads_both_stages(header, values):
    frame = SECOND_ONLY.assign(**{header: of_positives(values)})
    for table, options in (
        (frame, {}),
        (frame.rename(columns={"recent": "final"}), {"column": {"recent": "final"}}),
        (frame.assign(recent=frame["recent"].map({0: 2, 1: 1})), {"values": {"recent": "recent:1,long-term:2"}}),
        (frame.assign(recent=frame["recent"].map({0: "LT", 1: "Recent"}).fillna("N/A")), {}),
    ):
        survey = mended(table, f"with {header} ", **options)
        assert same(survey, RIGHT)
        assert codes(survey) == []


def test_a_confirmatory_reading_in_a_rule():
    frame = PEOPLE[["hiv"]].assign(
        screen_odn=of_positives(READINGS), final_odn=of_positives(np.where(RECENT, 0.9, 1.8)).where(FIRST)
    )
    assert same(mended(frame, "screen_odn > 1.5", recent_rule="final_odn <= 1.5"), RIGHT)


def test_without_the_first_stage_the_share_of_recents_gives_it_away():
    assert same(mended(SECOND_ONLY, "far more than a screening finds"), RIGHT)
    assert same(mended(SECOND_ONLY.assign(recency_test_done=of_positives(FIRST)), "far more than"), RIGHT)
    assert same(mended(PEOPLE.assign(recent=PEOPLE["recent"].where(RECENT)), "far more than"), RIGHT)
    assert same(mended(SECOND_ONLY.fillna(9), "far more than", values={"recent": "missing:9"}), RIGHT)
    assert codes(bi.read_survey(SECOND_ONLY, values={"recent": "missing by chance:"})) == []


def test_a_first_stage_is_refused_though_few_of_its_recents_are_confirmed():
    first = RECENT | (POSITIVE & (PEOPLE.index % 3 > 0))
    frame = PEOPLE.assign(recent=PEOPLE["recent"].where(first), rtri=of_positives(np.where(first, "recent", "LT")))
    assert same(mended(frame, "first stage"), RIGHT)


def test_recents_that_were_never_confirmed_are_shared():
    lost = FIRST & (PEOPLE.index % 2 == 0)
    frame = PEOPLE.assign(recent=PEOPLE["recent"].mask(lost), rapid=of_positives(np.where(FIRST, "recent", "LT")))
    survey = heeded(frame, "recency-blanks")
    assert survey.weighted_totals.recent == pytest.approx(FIRST.sum() * RECENT[FIRST & ~lost].mean())


@pytest.mark.parametrize("header", ["on_art", "viral_load"])
def test_the_treated_were_not_assayed(header):
    treated = EVERYONE["aware"] == 1
    copies = np.where(treated, "<40", RANDOM.integers(2000, 80_000, len(PEOPLE)).astype(str))
    marker = of_positives(np.where(treated, "yes", "no") if header == "on_art" else copies)
    survey = mended(PEOPLE.assign(recent=PEOPLE["recent"].mask(treated), **{header: marker}), "are the treated")
    assert same(survey, bi.read_survey(PEOPLE.assign(treated=of_positives(treated))))


def test_a_site_that_predicts_the_blanks_is_named_until_it_is_a_group():
    north = PEOPLE.index < 400
    frame = PEOPLE.assign(recent=PEOPLE["recent"].mask(north & (PEOPLE.index % 5 > 0)), site=np.where(north, "N", "S"))
    survey = heeded(frame, "recency-blanks")
    assert (survey.by, codes(survey)) == (("site",), [])
    unassayed = frame.assign(recent=frame["recent"].mask(north))
    assert same(heeded(unassayed, "recency-blanks"), bi.read_survey(PEOPLE[~north]))


@pytest.mark.parametrize("seed", range(8))
def test_blanks_by_chance_are_quiet(seed):
    random = np.random.default_rng(seed)
    people = screened(seed=seed)[["hiv", "recent"]]
    assayed = (people["hiv"] == 1) & (random.random(len(people)) < random.uniform(0.15, 0.95))
    frame = people.assign(
        recent=people["recent"].where(assayed),
        site=random.integers(0, 25, len(people)),
        age=random.integers(15, 60, len(people)),
        on_art=random.choice(["yes", "no"], len(people)),
        sample_collected=np.where(assayed, "yes", "no"),
        lab_odn=np.where(assayed, random.uniform(0, 5, len(people)), np.nan),
    )
    assert codes(bi.read_survey(frame)) == []


def test_whoever_never_tested_is_unaware():
    never = np.isinf(EVERYONE["months_since_test"])
    skipped, right = EVERYONE.assign(aware=EVERYONE["aware"].mask(never)), bi.read_survey(EVERYONE)
    assert same(bi.read_survey(skipped), right)
    assert same(bi.read_survey(skipped.assign(undiagnosed=1 - skipped["aware"]).drop(columns="aware")), right)
    no_times = skipped.drop(columns="months_since_test").assign(ever_tested=~never)
    assert same(bi.read_survey(no_times), bi.read_survey(EVERYONE.drop(columns="months_since_test")))
    assert bi.read_survey(EVERYONE.drop(columns="aware")).rows["aware"].isna().all()


def test_only_the_aware_were_asked_about_treatment():
    aware = EVERYONE["aware"] == 1
    treated = of_positives(aware & (EVERYONE.index % 5 > 0))
    survey = mended(EVERYONE.assign(treated=treated.where(aware)), "unaware were not asked")
    assert same(survey, bi.read_survey(EVERYONE.assign(treated=treated)))


def test_one_column_serves_two_roles():
    never = np.isinf(EVERYONE["months_since_test"])
    frame = EVERYONE.drop(columns="aware").assign(
        months_since_test=EVERYONE["months_since_test"].mask(never),
        last=np.select([never, EVERYONE["aware"] == 1], ["none", "pos"], "neg"),
    )
    column = {"aware": "last", "ever_tested": "last"}
    values = {"aware": "yes:pos,no:neg,no:none", "ever_tested": "yes:pos,yes:neg,no:none"}
    assert same(bi.read_survey(frame, column=column, values=values), bi.read_survey(EVERYONE))
    with pytest.raises(bi.InputError, match="say what its values mean for each"):
        bi.read_survey(frame, column=column)


def test_of_two_candidates_only_the_result_is_offered():
    frame = PEOPLE[["hiv"]].assign(recency_test_done=np.where(POSITIVE, "yes", ""))
    assert same(mended(frame.assign(recency_result=PEOPLE["recent"].map({0: "LT", 1: "recent"})), "no column"), RIGHT)
    with pytest.raises(bi.InputError) as refusal:
        bi.read_survey(frame.assign(recency_1=PEOPLE["recent"], recency_2=PEOPLE["recent"]))
    assert (refusal.value.fixes, refusal.value.choices[:2]) == ((), ("recency_1", "recency_2"))
