import numpy as np
import pytest
from scipy import integrate
from support import codes

import bayesinc as bi
from bayesinc.assay.curves import GammaCurve
from bayesinc.selection.testing import MixedTesting, UniformTesting

PROCESSES = [MixedTesting(1.3, cv, 0.2) for cv in (0, 1e-9, 0.5, 1, 1 + 1e-7, 3)] + [UniformTesting(0.5, 0.6)]


@pytest.mark.parametrize("testing", PROCESSES)
@pytest.mark.parametrize("years", [0.3, 2.0, 12.0])
def test_the_integral_is_the_integral(testing, years):
    expected = integrate.quad(testing.untested_for, 0, years, points=[0.8, 3.2])[0]
    assert testing.untested_integral(years) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("rate_cv", [0, 1e-300, 1e-9])
def test_mixed_testing_tends_to_poisson(rate_cv):
    years = np.array([0, 0.25, 5])
    np.testing.assert_allclose(MixedTesting(2.0, rate_cv).untested_for(years), np.exp(-2 * years), rtol=1e-9)


def test_an_unknown_curve_shape_is_never_the_papers():
    world = {"attendance_ratio": 0, "testing_rate": 1}
    unknown = bi.bias(bi.Assay(mdri="170d"), **world)
    by_shape = [bi.bias(bi.Assay(mdri="170d", curve_shape=shape), **world).bias_factor for shape in (0.352, 1, 3)]
    for shape, factor in zip((0.352, 1, 3), by_shape, strict=True):
        curve = GammaCurve.with_mdri(170 / 365.25, shape, 2)
        area = integrate.quad(lambda years, curve=curve: curve(years) * np.exp(-years), 0, 2)[0]
        assert factor == pytest.approx(area * 365.25 / 170, rel=1e-4)
    assert by_shape[1] < unknown.bias_factor < by_shape[2]
    assert codes(unknown) == ["curve-shape-unknown"]
