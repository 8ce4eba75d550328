import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayesinc as bi
from bayesinc import stack
from bayesinc.stack import arviz

GROUPS = ("observed_data", "prior", "prior_predictive", "posterior_predictive", "log_likelihood", "log_prior")


@pytest.fixture(scope="module")
def loaded(trial_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "fit.nc"
    trial_fit.save(path)
    return bi.load(path).inference_data


def test_a_loaded_fit_has_every_group_of_a_fresh_one(trial_fit, loaded):
    for group in GROUPS:
        for name, values in trial_fit.inference_data[group].data_vars.items():
            np.testing.assert_array_equal(loaded[group][name], values)
    assert loaded.observed_data["counts"].sum() == 5000
    assert (loaded.posterior_predictive["counts"].sum("outcome") == 5000).all()
    below_median = float((loaded.prior["incidence"] < bi.Model().priors["incidence"].median).mean())
    assert below_median == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(1000))


def test_arviz_checks_and_plots_work_on_it(loaded):
    with stack.quiet():
        assert len(arviz.loo(loaded, pointwise=True).pareto_k) == loaded.observed_data.sizes["outcome"]
        if hasattr(arviz, "plot_ppc"):
            sensitivity = arviz.psens(loaded, var_names=["incidence"]).item()
            arviz.plot_ppc(loaded, num_pp_samples=5)
        else:
            sensitivity = arviz.psense(loaded, var_names=["incidence"])["incidence"]
            arviz.plot_ppc_dist(loaded, num_samples=5)
    assert 0 < sensitivity < 0.2
    assert plt.gca().has_data()
    plt.close("all")
