"""Options that contradict each other or the file, and options that do nothing. The people are simulated."""

import numpy as np
import pandas as pd
import pytest
from reading.offered import heeded, same, screened
from support import ROOT, codes

import bayesinc as bi
from bayesinc.reading.proposal import first_rows, propose
from bayesinc.tabular.meanings import with_meaning

PEOPLE = screened()
POSITIVE, RECENT = PEOPLE["hiv"] == 1, PEOPLE["recent"] == 1
TREATED = PEOPLE["aware"] == 1
READINGS = PEOPLE.drop(columns="recent").assign(
    odn=np.where(RECENT | (PEOPLE.index % 9 == 0) & TREATED, 0.8, 3.3),
    vl=np.where(TREATED | ~POSITIVE, 20, 5000 + PEOPLE.index),
    arv=np.where(TREATED, "yes", "no"),
    x=PEOPLE.index * 7,
)


@pytest.mark.parametrize(
    ("options", "viral_load", "reading"),
    [
        ({"recent_rule": "odn <= 1.5"}, 0, 1.5),
        ({"recent_rule": "odn < 2 and arv == no"}, 0, 2),
        ({"recent_rule": "odn <= 1.5 and vl > 75"}, 75, 1.5),
        ({"recent_rule": "odn <= 1.5 and log10_vl >= 3"}, 1000, 1.5),
        ({"recent_rule": "odn <= 1.5 and vl > 75", "treated_rule": "vl < 1000 or arv == yes"}, 1000, 1.5),
        ({"recent_rule": "odn <= 1.5 and x > 1000"}, None, None),
        ({"recent_rule": "odn <= 1.5 and (vl > 1000 or arv == no)"}, None, 1.5),
        ({"recent_rule": "odn <= 1.5", "column": {"treated": "marker"}}, None, 1.5),
    ],
)
def test_the_survey_records_what_its_rule_says(options, viral_load, reading):
    survey = bi.read_survey(READINGS.assign(log10_vl=np.log10(READINGS["vl"]), marker=TREATED), **options)
    assert (survey.recent_rule, survey.rule_viral_load) == (options["recent_rule"], viral_load)
    assert survey.rule_reading == reading


@pytest.mark.parametrize(
    "options",
    [
        {"recent_rule": "odn <= 1.5 and vl < 1000"},
        {"recent_rule": "odn <= 1.5 or vl > 1000"},
        {"recent_rule": "odn <= 1.5", "treated_rule": "vl > 1000"},
    ],
)
def test_a_rule_the_wrong_way_round(options):
    assert "rule-reversed" in codes(bi.read_survey(READINGS.drop(columns="aware"), **options))


@pytest.mark.parametrize(
    "options",
    [
        {"recent_rule": "odn <= 1.5", "column": {"treated": "arv"}},
        {"recent_rule": "odn <= 1.5", "treated_rule": "vl < 1000 or arv == yes"},
        {"recent_rule": "odn <= 1.5 and arv == no"},
    ],
)
def test_a_drug_that_many_negatives_carry(options):
    assert codes(bi.read_survey(READINGS, **options)) == []
    on_prep = ~POSITIVE & (PEOPLE.index % 5 == 0)
    frame = READINGS.assign(arv=READINGS["arv"].mask(on_prep, "yes"))
    assert codes(bi.read_survey(frame, **options)) == ["negatives-marked-treated"]
    assert codes(bi.read_survey(frame.assign(prep=on_prep), **options)) == ["prep-set-aside"]


def test_people_on_prophylaxis_are_set_aside_and_counted():
    on_prep = PEOPLE.index % 10 == 0
    survey = heeded(PEOPLE.assign(on_prep=np.where(on_prep, "yes", "no")), "column-not-read")
    assert same(survey, bi.read_survey(PEOPLE[~on_prep]))
    assert survey.people_set_aside == {"prophylaxis at the screening": 80}
    assert codes(bi.read_survey(PEOPLE.assign(prep="TDF/FTC"))) == ["column-not-read"]


def test_rows_chosen_against_other_options():
    frame = PEOPLE.assign(sex=np.resize(["F", "M"], len(PEOPLE)))[PEOPLE["months_since_test"] > 3]
    window = {"exclusion_window": "3mo", "turned_away": 200}
    assert codes(bi.read_survey(frame, where="sex == F", **window)) == ["turned-away-with-where"]
    assert codes(bi.read_survey(frame, where="sex == F or sex == M", **window)) == []
    assert "where-on-answers" in codes(bi.read_survey(PEOPLE.fillna({"aware": 0}), where="aware == 0"))


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (PEOPLE, {"replicate_method": "jk1"}),
        (PEOPLE.assign(w=2), {"weight": "w", "replicate_method": "jk1"}),
        (PEOPLE, {"single_cluster": "average"}),
        (PEOPLE, {"date_order": "day-first"}),
        (PEOPLE, {"screening_date": "2024-03"}),
        (PEOPLE, {"encoding": "cp1251"}),
        (PEOPLE, {"header_row": 2}),
        (PEOPLE[["hiv", "recent"]], {"rounding": "down"}),
        (PEOPLE.assign(seen="2024-03"), {"column": {"screening_date": "seen"}}),
        (PEOPLE.assign(on_art=1), {"values": {"on_art": "yes:1"}}),
    ],
)
def test_an_option_with_no_effect_says_so(frame, options):
    (warning,) = bi.read_survey(frame, **options).warnings
    assert (warning.code, warning.fixes[0].name) == ("no-effect", list(options)[-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"weight": "count"}, "is read as count too"), ({"by": "recent"}, "groups of it have no incidence")],
)
def test_options_that_can_only_give_a_wrong_figure(options, message):
    with pytest.raises(bi.InputError, match=message):
        bi.read_survey(PEOPLE.assign(count=2), **options)


def test_a_list_of_positives_is_told_why_a_clinics_testers_will_not_do():
    with pytest.raises(bi.InputError, match="come in order to be tested are no screening"):
        bi.read_survey(pd.concat([PEOPLE[POSITIVE], PEOPLE[~POSITIVE][:3]]))


def test_a_survey_keeps_its_other_columns():
    ages = pd.Series(15 + PEOPLE.index % 40).astype(object).mask(PEOPLE.index == 3, "NA")
    frame = PEOPLE.assign(Age=ages, sex=np.resize([1, 2], len(PEOPLE)), hiv=PEOPLE["hiv"].mask(PEOPLE.index == 0))
    survey = bi.read_survey(frame.assign(recent=frame["recent"].where(frame["hiv"] == 1)), values={"sex": "M:1,F:2"})
    kept = survey.other_columns.frame(["age", "sex"], survey.rows.index)
    np.testing.assert_array_equal(kept["age"][:4], [16, 17, np.nan, 19])
    assert list(kept["sex"][:2]) == ["f", "m"]
    with pytest.raises(bi.InputError, match='no column "height"'):
        survey.other_columns.frame(["height"], survey.rows.index)


def test_a_reading_file_of_format_2(tmp_path):
    frame = PEOPLE.assign(record=PEOPLE.index, on_prep=0, year=2016 + 4 * (PEOPLE.index % 2))
    (tmp_path / "survey.csv").write_text("hiv,recent,aware\n" + pd.concat([frame, frame]).to_csv(index=False))
    survey = bi.read_survey(tmp_path / "survey.csv", reading=ROOT / "tests" / "fixtures" / "reading-2.toml")
    assert (survey.totals, survey.round) == (bi.read_survey(PEOPLE).totals, "year")


def test_a_proposal_finds_a_forms_header_and_passes_over_faulty_options(tmp_path):
    rows = "".join(f"C{n},{20 + n},{'POS' if n % 4 else 'NEG'},yes,{'LT' if n % 4 else ''},{n}\n" for n in range(40))
    header = "Client No.,Age,Final outcome,recency_test_done,recency_result,months since last test\n"
    path = tmp_path / "register.csv"
    path.write_text(f"Recency register\nFacility:,Mbare,Month:,March\n{header}{rows}C99,30,NEG,no,,soon\n")
    proposal = propose(path, where="Age >", column={"aware": "absent"})
    assert (proposal.header_row, proposal.columns["hiv"], proposal.columns["recent"]) == (3, "Final outcome", None)
    assert proposal.candidates == {"recent": ["recency_result", "recency_test_done"]}
    assert proposal.settled == {"time_since_test": "months since last test"}
    assert [(code.value, code.meaning) for code in proposal.codes("time_since_test", "months since last test")] == [
        ("soon", None)
    ]
    assert first_rows(path)[1] == (2, ["Facility:", "Mbare", "Month:", "March"])
    assert with_meaning(with_meaning("never:0", "soon", "missing"), "0.0", "") == "missing:soon"
