import inspect
import tomllib

import pytest
from support import ROOT, pose

import bayesinc as bi
from bayesinc import parameters


@pytest.mark.parametrize("path", sorted((ROOT / "models").glob("*.toml")), ids=lambda path: path.stem)
def test_printing_a_ready_model_lists_every_prior(path, lag):
    text = bi.Model(path.stem).describe(lag)
    written = tomllib.loads(path.read_text("utf-8")).keys() - {
        "format_version",
        "structure",
        "testing_process",
        "after_positive",
    }
    written |= {"diagnosed_share", "shown_breaks", "others_breaks"} if path.stem != "stationary" else set()
    assert all(name in text for name in ["group_spread", *written - {"prompted_testing"}, "mdri", "frr", "curve_shape"])


def test_a_file_needs_only_what_it_changes_and_flags_override_it(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('structure = "stationary"\nattendance_ratio = "0.2..0.8"\nmisdating = 0\n')
    model = bi.Model(path, misdating="2%", testing_process="poisson")
    assert model.priors["attendance_ratio"].quantile(0.975) == pytest.approx(0.8)
    assert model.priors["misdating"].is_fixed_at(0.02)
    assert model.priors["never_share"].is_fixed_at(0)
    assert model.priors["long_term_mass"].text == bi.Model("stationary").priors["long_term_mass"].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("attendence_ratio = 1", 'Did you mean "attendance_ratio"'),
        ("attendance_ratio = 1.5", 'key "attendance_ratio"'),
        ("format_version = 99", "Upgrade"),
        ("incidence = 2%", "TOML"),
        ('mdri = "130d"', "belongs to the assay"),
        ('gap_max = "3y"', "uniform"),
    ],
)
def test_bad_model_files(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(bi.InputError, match=message):
        bi.Model(tmp_path / "mine.toml")


def test_unknown_names_suggest_the_nearest():
    with pytest.raises(bi.InputError, match='"testing_rate"'):
        bi.Model(test_rate=1)
    with pytest.raises(bi.InputError, match='"stationary"'):
        bi.Model("stationery")


def test_the_typed_keywords_are_the_declared_ones():
    assert set(parameters.ModelSettings.__annotations__) == set(parameters.within("model", "hierarchy"))
    assert set(parameters.SelectionSettings.__annotations__) == set(parameters.within("selection"))
    assert set(parameters.WorldSettings.__annotations__) > set(parameters.within("world"))
    assert "attendance_ratio" in inspect.signature(bi.fit).parameters


def test_every_latent_value_has_a_listed_prior_that_can_be_set(trial, lag, trial_fit):
    free = {variable.name for variable in bi.build_model(trial.survey, lag).free_RVs}
    assert free == set(trial_fit.to_dict()["priors"])
    changed = bi.build_model(trial.survey, lag, diagnosed_share="beta(2, 3)", shown_breaks="normal(0, 0.25)")
    assert [each.eval() for each in changed["diagnosed_share"].owner.inputs[-2:]] == [2, 3]
    assert (changed["shown_breaks"].owner.inputs[-1].eval() == 0.25).all()


def test_a_household_survey_fitted_with_the_default_model_is_told_of_the_right_one(lag):
    survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    assert '"representative"' in bi.fit(survey, lag, seed=1, draws=200).basis


def test_uniform_gaps_that_could_all_lie_inside_the_window_are_refused(lag):
    survey = bi.Survey.from_totals(
        hiv_tested=5000, positive=1000, recency_tested=1000, recent=40, exclusion_window="6mo"
    )
    with pytest.raises(bi.InputError, match="over 4 tests a year"):
        bi.fit(survey, lag, testing_process="uniform")
    assert pose(survey, lag, "effective-mdri", {"testing_process": "uniform", "gap_max": "3y"}).form.uniform_gaps
