from datetime import timedelta

import pytest

from bayesinc import InputError, units


@pytest.mark.parametrize("written", ["3mo", "3 months", "0.25y", "0.25 Years", "91.3125d", timedelta(days=91.3125)])
def test_durations(written):
    assert units.duration(written) == pytest.approx(0.25)


@pytest.mark.parametrize("written", [130, "3", "3m", "-3mo", "months", "nan", "", "inf y"])
def test_a_duration_is_never_guessed(written):
    with pytest.raises(InputError):
        units.duration(written)


def test_shares():
    assert units.share("7%") == pytest.approx(units.share(0.07))
    with pytest.raises(InputError, match="write 7%"):
        units.share(7)
