import numpy as np
import pandas as pd
import pytest

import bayesinc as bi
from bayesinc.engine import compiled


def sites(recents, negatives):
    rows = [
        (hiv, result, count, f"site {number + 1}")
        for number, recent in enumerate(recents)
        for hiv, result, count in ((0, 0, negatives), (1, 0, negatives // 4), (1, 1, recent))
    ]
    return bi.read_survey(pd.DataFrame(rows, columns=["hiv", "recent", "count", "site"]), by="site")


def test_the_assays_error_is_shared_so_it_cancels_in_a_ratio():
    fit = bi.fit(sites([400, 800], 40_000), bi.Assay(mdri="171d", mdri_rse="20%", frr=0), "representative", seed=1)
    first, second = np.log(fit.subgroups.incidence)
    assert first.std() > 0.18
    assert (second - first).std() == pytest.approx(np.sqrt(1 / 400 + 1 / 800 + 2 / 40_000), rel=0.1)
    (contrast,) = fit.subgroups.contrasts
    assert contrast["ratio"]["median"] == pytest.approx(2, rel=0.02)
    assert contrast["difference"]["lower"] > 0


def test_pooling_matches_a_hierarchical_model_integrated_on_a_grid():
    recents, assay = np.array([0, 2, 3, 5, 6, 14]), bi.Assay(mdri="0.5y", frr=0)
    before = set(compiled._compiled)
    fit = bi.fit(sites(recents, 600), assay, "representative", pool=True, incidence="lognormal(log(0.02), 1.2)", seed=1)
    assert len(set(compiled._compiled) - before) <= 1

    logs, centre, spread = (
        np.linspace(-9, -1, 500),
        np.linspace(-7, -2, 80)[:, None, None],
        np.linspace(0.03, 2.5, 60)[:, None],
    )
    between = np.exp(-0.5 * ((logs - centre) / spread) ** 2) / spread
    # Given the negatives, the recents are negative binomial.
    likelihoods = [np.exp(recent * logs - (600 + recent) * np.log1p(0.5 * np.exp(logs))) for recent in recents]
    evidence = np.array([between @ likelihood for likelihood in likelihoods])
    weights = evidence.prod(axis=0) * np.exp(
        -0.5 * ((centre[..., 0] - np.log(0.02)) / 1.2) ** 2 - 0.5 * (spread[:, 0] / 0.7) ** 2
    )
    for draws, likelihood, own in zip(np.log(fit.subgroups.incidence), likelihoods, evidence, strict=True):
        posterior = likelihood * np.tensordot(weights / own, between, 2)
        assert abs(draws.mean() - np.average(logs, weights=posterior)) < 4 * draws.std() / np.sqrt(
            fit.diagnostics.ess_bulk / 2
        )
