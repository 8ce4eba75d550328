from datetime import timedelta

import pytest

from bayesinc import InputError, printing, units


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


@pytest.mark.parametrize("written", ["12,570", "12 570", "12\u202f570", " 12570 ", 12570.0, "12,570.0"])
def test_counts_as_they_are_printed(written):
    assert units.count(written) == 12570


@pytest.mark.parametrize(
    ("read", "written", "advice"),
    [
        (units.count, "12.000", "Write 12000 if it does, or 12 if not"),
        (units.amount, "1.939", "Write 1939 if it does, or 1.9390 if not"),
        (units.count, "1.250.000", "Write 1250000"),
        (units.number, "0,250", "as 0.250"),
        (units.number, "12,57", "as 12.57"),
        (units.share, "1,250%", "as 1.250%"),
    ],
)
def test_an_unclear_mark_is_asked_about(read, written, advice):
    with pytest.raises(InputError, match=advice):
        read(written)


def test_three_decimals_are_clear_where_there_are_no_thousands():
    assert (units.number("1.250"), units.amount(1.939), units.amount("1.9390")) == (1.25, 1.939, 1.939)


@pytest.mark.parametrize(
    ("written", "ends"),
    [
        (printing.span(0.2, 1250), ("0.20", "1,250.00")),
        ("(1.82–3.19%)", ("1.82%", "3.19%")),
        ("90d-1y", ("90d", "1y")),
        ("1e-4 - 2e-3", ("1e-4", "2e-3")),
        ("0.01..5%", ("0.01", "5%")),
        ((0.2, 0.8), ("0.2", "0.8")),
        *((single, None) for single in ("-3", "2E-3", "beta(2, 2)", "normal(1, 1e-3)", "130d", "0.2 to")),
    ],
)
def test_ranges(written, ends):
    assert units.split_range(written) == ends
