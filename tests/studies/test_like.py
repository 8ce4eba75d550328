import json
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from support import MARKED, TRIAL, codes

import bayesinc as bi
from bayesinc.printing import to_json
from bayesinc.studies import like
from bayesinc.studies.sbc import _from_options, _replicate
from bayesinc.studies.sbc_setup import Setup, draw_reference, draw_survey
from bayesinc.survey.counts import tally


@pytest.fixture(scope="module")
def verdict(trial_fit):
    return bi.sbc(like=trial_fit, replicates=10, workers=1, seed=1)


@pytest.mark.parametrize("known_positives", ["included", "ineligible", "not-assayed"])
def test_simulated_surveys_have_the_columns_bands_and_gaps_of_the_real_one(lag_with_viral_load, known_positives):
    screening = bi.simulate(lag_with_viral_load, size=40_000, seed=1, **TRIAL, known_positives=known_positives)
    rows, rng = screening.survey.rows.copy(), np.random.default_rng(1)
    rows.loc[rng.random(len(rows)) < 0.3, "years_since_test"] = np.nan
    template = tally(bi.Survey(rows, 0.25, screening.turned_away, known_positives=known_positives), 2)
    assert like.size_of(template) == 40_000
    assert set(like.records_of(template)) == {*MARKED, "turned_away"} - {"aware" * (known_positives == "ineligible")}

    people = 2000 * np.outer(template.eligible, template.included)
    copy = like.recorded_like(template, people, 123, rng)
    assert (like.size_of(copy), copy.people[copy.turned_away].tolist()) == (people.sum(), [123])
    assert like.records_of(copy) == like.records_of(template)
    negative, bands = copy.sets[:, 0].any(axis=1) & ~copy.turned_away, copy.sets[:, 0].sum(axis=1)
    undated = copy.people[negative & (bands > 1)].sum() / people[0].sum()
    assert abs(undated - 0.3) < 4 * np.sqrt(0.21 / people[0].sum() + 0.21 / 30_000)


def test_the_check_has_the_fits_own_model_size_and_window(trial_fit, verdict):
    setup = Setup.like_fit(trial_fit, {}, None)
    assert setup.model.settings | {"incidence": ""} == trial_fit.model.settings | {"incidence": ""}
    assert like.size_of(draw_survey(setup, np.random.default_rng(1))[1]) == 5000
    assert "5,000 people with a window of 3 months" in verdict.description
    assert (verdict.check, verdict.not_copied) == ("ranks", ())


def test_a_reference_survey_is_copied_with_the_question_that_it_left_out(trial_fit):
    reference = bi.Reference.from_totals(size=4000, prevalence="29%", error="10%")
    setup, rng = Setup.like_fit(replace(trial_fit, reference=reference), {}, None), np.random.default_rng(1)
    drawn = draw_reference(setup, draw_survey(setup, rng)[0], rng)
    assert (sum(drawn.people), drawn.people[1:3], drawn.error) == (4000, (0, 0), 0.1)


def test_what_is_not_copied_is_named(trial_fit):
    weighted = replace(trial_fit, screening=trial_fit.screening | {"weighted": True})
    assert "Not copied from the fit: the sampling design" in str(Setup.like_fit(weighted, {}, None))


def test_the_verdict_goes_only_to_the_fit_that_it_is_of(trial_fit, verdict, tmp_path):
    trial_fit.save(tmp_path / "fit.nc")
    (tmp_path / "summary.json").write_text(to_json(verdict.to_dict()))
    found = like.calibration_of(bi.load(tmp_path / "fit.nc"), tmp_path)
    assert json.dumps(found) == json.dumps(like.calibration_of(trial_fit, verdict))
    assert (found["calibrated"], found["table"][1][0]) == (verdict.calibrated, "incidence")

    another = replace(trial_fit, draws={"incidence": trial_fit.draws["incidence"] * 1.01})
    with pytest.raises(bi.InputError, match="not made for this fit"):
        like.calibration_of(another, verdict)
    with pytest.raises(bi.InputError, match="no result of `bayesinc sbc`"):
        like.calibration_of(trial_fit, tmp_path / "fit.nc")


@pytest.mark.parametrize("option", [{"size": 100}, {"testing_rate": 1}, {"model": "stationary"}])
def test_what_the_fit_settles_cannot_be_given_too(trial_fit, option):
    with pytest.raises(bi.InputError, match="cannot be given with --like"):
        bi.sbc(like=trial_fit, **option)


def test_plain_sbc_warns_where_fit_would_allow_for_treatment(lag):
    def warned(assay, **settings):
        return codes(SimpleNamespace(warnings=_from_options(settings, {}, None, assay)[1]))

    preset = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")
    assert warned(preset) == ["sbc-differs-from-fit"]
    assert warned(lag) == warned(preset, treated_share=0) == warned(preset, treated_share="70%..90%") == []


@pytest.fixture(scope="module")
def people_of_three_sites(trial):
    rng, records = np.random.default_rng(1), trial.records[["hiv", "recent"]]
    return records.assign(site=rng.choice(list("abc"), len(records)), age=rng.choice([20, 30, 40], len(records)))


def test_groups_that_were_fitted_on_their_own_are_checked_at_their_sizes(people_of_three_sites, lag):
    fit = bi.fit(bi.read_survey(people_of_three_sites, by="site"), lag, seed=1, draws=100)
    setup = Setup.like_fit(fit, {}, None)
    assert (sum(setup.group_sizes), len(setup.group_sizes), setup.not_copied) == (5000, 3, ())
    assert _replicate(setup, 0, np.random.default_rng(1))["scores"][-1]["quantity"] == "incidence in a group"


@pytest.mark.slow
def test_a_formula_is_copied_and_a_wrong_assay_is_flagged_in_its_groups(people_of_three_sites, lag, tmp_path):
    survey = bi.read_survey(people_of_three_sites, by="site")
    bi.fit(survey, lag, incidence_formula="site + age", seed=1, draws=100).save(tmp_path / "fit.nc")
    run = partial(bi.sbc, like=tmp_path / "fit.nc", replicates=15, workers=1, seed=1)
    right, wrong = run(), run(simulate_with={"mdri": "50d"})
    assert (right.calibrated, right.not_copied) == (True, ())
    assert right.quantities["contraction"]["effect of age"] > 0.5, "the simulated recents must follow the effect"
    assert not wrong.quantities["calibrated"]["incidence in a"]
    assert "any formula" in Setup.like_fit(bi.load(tmp_path / "fit.nc"), {}, "people").not_copied[0]
