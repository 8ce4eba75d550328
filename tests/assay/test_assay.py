import pytest
from support import codes

import bayesinc as bi


@pytest.mark.parametrize(("name", "days", "error"), [("gamma-short", 97.5, 0.07), ("gamma-long", 223.8, 0.04)])
def test_the_papers_assays(name, days, error):
    assay = bi.Assay.load(name)
    assert assay.mdri.mean * 365.25 == pytest.approx(days, abs=0.05)
    assert assay.mdri.sd / assay.mdri.mean == pytest.approx(error)
    assert assay.frr.is_fixed_at(0)
    assert not assay.warnings


def test_flags_override_a_preset():
    assay = bi.Assay.load("gamma-short", mdri="130d", frr="1%")
    assert assay.curve.mdri(2) * 365.25 == pytest.approx(130)
    assert assay.curve.shape == 0.352
    assert "--frr-rse" in assay.warnings[0].message


def test_what_is_left_out_is_warned_of():
    assert codes(bi.Assay(mdri="130d")) == ["assay-uncertainty-omitted"]
    assert not bi.Assay(mdri="118d..142d", frr=0).warnings


def test_another_cutoff_needs_a_curve(tmp_path):
    assert bi.Assay.load("gamma-short", cutoff="1y").curve.rate == pytest.approx(1.273)
    path = tmp_path / "published.toml"
    path.write_text('mdri = "130d"\n')
    with pytest.raises(bi.InputError, match="cutoff of 2 years only"):
        bi.Assay.load(path, cutoff="1y")
