import numpy as np
import pytest

from bayesinc import InputError
from bayesinc.priors.parse import POSITIVE, SHARE, parse_prior


@pytest.mark.parametrize(
    ("written", "domain", "ends"),
    [("0.2..0.8", SHARE, (0.2, 0.8)), ("0.1%..0.9%", SHARE, (0.001, 0.009)), ("0.5..2", POSITIVE, (0.5, 2))],
)
def test_a_range_holds_95_percent(written, domain, ends):
    assert parse_prior(written, domain).quantile([0.025, 0.975]) == pytest.approx(ends)


def test_a_range_that_reaches_a_limit_has_one_tail():
    assert parse_prior("0..0.3", SHARE).quantile(0.95) == pytest.approx(0.3)
    assert parse_prior("0.6..1", SHARE).quantile(0.05) == pytest.approx(0.6)
    assert parse_prior("0..3", POSITIVE).quantile(0.95) == pytest.approx(3)


@pytest.mark.parametrize(
    ("written", "domain"),
    [(text, SHARE) for text in ("beta(2, 5)", "uniform(0.1, 0.7)", "normal(0.3, 0.2)", "halfnormal(0.4)")]
    + [(text, POSITIVE) for text in ("gamma(2, 3)", "lognormal(-1, 0.5)", "lognormal(log(2), 1)", "normal(1, 2)")],
)
def test_the_samplers_form_is_the_same_distribution(written, domain):
    prior = parse_prior(written, domain)
    form = prior.coefficients
    levels = np.linspace(0.01, 0.99, 9)

    def value(latent):
        return form.offset + form.scale * np.exp(latent - form.bounded * np.logaddexp(0, latent))

    latent = prior.latent_quantile(levels)
    x = value(latent)
    ours = form.linear * latent - form.quadratic * latent**2 - form.softplus * np.logaddexp(0, latent)
    ours += form.value_linear * x - form.value_quadratic * x**2
    theirs = prior.distribution.logpdf(x) + np.log(value(latent + 1e-6) - value(latent - 1e-6))
    np.testing.assert_allclose(x, prior.quantile(levels))
    assert np.ptp(ours - theirs) < 1e-6


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("betta(1, 1)", 'Did you mean "beta"'),
        ("beta(1)", r"beta\(a, b\)"),
        ("0.8..0.2", "smaller end first"),
        ("0.2..0.8%", "percent sign"),
        ("lognormal(0, 1)", "no upper limit"),
        ("beta(0, 1)", "above 0"),
    ],
)
def test_bad_priors(written, message):
    with pytest.raises(InputError, match=message):
        parse_prior(written, SHARE)
