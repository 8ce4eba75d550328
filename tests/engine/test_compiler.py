import numpy as np
import pytest
from support import MARKED, TRIAL, expected_survey, pose

from bayesinc.engine import compiled
from bayesinc.engine.compiler import cache
from bayesinc.engine.run import Effort
from bayesinc.engine.sampling import sample
from bayesinc.fitting.posterior import Posterior

FORMS = [
    ("effective-mdri", {}),
    ("testing-history", {"after_positive": "continue"}),
    ("stationary", {}),
    ("stationary", {"testing_process": "uniform", "testing_rate": "0.05..0.2"}),
]


class Ridge:
    """A normal distribution with a correlation of 0.9999, and then the logarithm of a gamma variable of shape 3."""

    size, form, sources, monitored = 3, "ridge", (), ("along", "across", "gamma")

    def __init__(self):
        self.arrays = {"sd": np.array([1, 0.007])}

    def log_density(self, position, arrays):
        along, across, gamma = self.quantities(position)[1].values()
        return (
            np.log(np.log1p(gamma) / np.log(1 + gamma) * gamma**3)
            - gamma
            - ((along / arrays["sd"][0]) ** 2 + (across / arrays["sd"][1]) ** 2) / 2
        )

    def guess(self):
        return np.array([1.0, 2, 3])

    def quantities(self, positions):
        one, other, third = (positions[..., index] for index in range(3))
        return positions, {"along": one + other, "across": one - other, "gamma": np.exp(third)}


def assert_matches_numpy(problem, engine="own"):
    target = Posterior(problem)
    model, steps = compiled.Compiled.as_it_stands(target, engine=engine), 1e-5 * np.eye(target.size)
    assert (model.engine, model.warnings) == (engine, [])
    for position in problem.latent_quantiles(np.random.default_rng(0).uniform(0.1, 0.9, (3, target.size))):
        value, gradient = model.evaluate(position)
        assert value == pytest.approx(target.log_density(position, target.arrays), rel=1e-10)
        above, below = ([target.log_density(position + step, target.arrays) for step in way] for way in (steps, -steps))
        np.testing.assert_allclose(gradient, np.subtract(above, below) / 2e-5, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(("name", "settings"), FORMS)
def test_compiled_density_and_gradient_match_numpy(trial, lag, name, settings):
    assert_matches_numpy(pose(trial.survey, lag, name, settings))


def test_they_match_with_treatment(lag_with_viral_load):
    survey = expected_survey(lag_with_viral_load, 6000, MARKED, **TRIAL)
    assert_matches_numpy(pose(survey, lag_with_viral_load, "testing-history", {}))


def test_new_data_priors_and_assay_need_no_compilation(trial, lag, short, monkeypatch):
    compiled.Compiled.as_it_stands(Posterior(pose(trial.survey, lag, "effective-mdri", {})))
    monkeypatch.setattr(compiled.Compiled, "_own_code", None)
    survey = expected_survey(short, 300, attendance_ratio=1, testing_rate=1, exclusion_window="3mo")
    assert_matches_numpy(
        pose(survey, short, "representative", {"testing_process": "poisson", "testing_rate": "gamma(2, 2)"})
    )


def test_our_own_exp_and_log_hold_over_their_whole_range():
    target = Ridge()
    model = compiled.Compiled.as_it_stands(target)
    for third in [*np.linspace(-30, 200, 500), 1e-9]:
        position = np.array([0, 0, third])
        assert model.evaluate(position)[0] == pytest.approx(target.log_density(position, target.arrays), rel=1e-13)
    assert np.isnan(model.evaluate(np.array([0, 0, np.nan]))[0])


def test_a_thin_ridge_is_crossed_in_a_few_steps():
    run = sample(Ridge(), 1, Effort())
    assert (run.diagnostics.attempts, run.diagnostics.trusted) == (1, True)
    assert run.sample_stats["n_steps"].mean() < 10
    for name, mean, sd in (("along", 0, 1), ("across", 0, 0.007), ("gamma", 3, np.sqrt(3))):
        assert abs(run.draws[name].mean() - mean) < 4 * sd / np.sqrt(run.diagnostics.ess_bulk)
        assert run.draws[name].std() == pytest.approx(sd, rel=4 / np.sqrt(run.diagnostics.ess_bulk))


@pytest.mark.slow
def test_the_route_through_numba_gives_the_same_density(trial, lag):
    assert_matches_numpy(pose(trial.survey, lag, "effective-mdri", {}), "numba")


class Bell:
    """A standard normal, whose graph is as small as a graph can be."""

    size, sources, monitored = 2, (), ("first",)

    def __init__(self, form):
        self.form, self.arrays = form, {"sd": np.ones(2)}

    def log_density(self, position, arrays):
        return -((position / arrays["sd"]) ** 2).sum() / 2

    def guess(self):
        return np.zeros(2)

    def quantities(self, positions):
        return positions, {"first": positions[..., 0]}


@pytest.mark.slow
@pytest.mark.parametrize(("in_value", "in_gradient"), [(0.01, 0), (0, 0.01)])
def test_a_wrong_value_or_gradient_falls_back_to_numba(in_value, in_gradient, tmp_path, monkeypatch):
    from bayesinc.engine.compiler import translate

    def miscompiled(log_density, *rest, build=translate.density_module):
        """Both faults vanish at the guess, so that a check there alone would pass them."""
        return build(lambda point, arrays: log_density(point, arrays) + in_value * point[0] ** 2, *rest)

    monkeypatch.setenv("BAYESINC_CACHE", str(tmp_path))
    monkeypatch.setattr(translate, "density_module", miscompiled)
    monkeypatch.setattr(translate, "grad", lambda y, x, grad=translate.grad: grad(y, x) + in_gradient * x)
    monkeypatch.setattr(compiled, "_mismatched", set())
    monkeypatch.setattr(compiled, "_compiled", {})
    model = compiled.Compiled.as_it_stands(Bell("miscompiled"))
    assert (model.engine, [notice.code for notice in model.warnings]) == ("numba", ["compiler-mismatch"])
    value, gradient = model.evaluate(np.array([1.0, 2]))
    assert [value, *gradient] == pytest.approx([-2.5, -1, -2])
    assert not list(tmp_path.iterdir()), "the faulty code must not be kept"
    assert compiled.Compiled(Bell("miscompiled"), model.frame).warnings == model.warnings
    assert compiled.Compiled.as_it_stands(Bell("miscompiled"), engine="numba").warnings == []


def test_a_damaged_or_unwritable_cache_is_only_a_miss(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESINC_CACHE", str(tmp_path))
    source = tmp_path / "equations.py"
    source.write_text("1")
    entry = cache.entry("form", [source])
    cache.store(entry, b"machine code")
    assert cache.load(entry) == b"machine code"
    assert cache.load(cache.entry("another form", [source])) is None
    source.write_text("2")
    assert cache.load(cache.entry("form", [source])) is None
    entry.write_bytes(entry.read_bytes()[:-1])
    assert cache.load(entry) is None

    cache.store(entry / "beneath a file", b"machine code")
    assert cache.load(entry / "beneath a file") is None
