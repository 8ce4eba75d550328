"""When a curve's clock starts, and when the screening's does.

A calibration counts time from its time zero. A screening finds an infection only w later, so the curve that
it sees is φ(u + w), and its MDRI is nearly w shorter.
"""

from bayesinc import units
from bayesinc.errors import InputError
from bayesinc.units import DAYS_PER_YEAR

# Days from virus being detectable at one copy per mL to a positive result, as in the WHO/UNAIDS calculator of
# test properties (doi:10.5281/zenodo.17074544). Its nucleic acid tests take 4 to 6.
_TESTS = {
    "nat": (5, "a nucleic acid test"),
    "antigen-antibody-rapid": (13, "a rapid antigen and antibody test"),
    "antigen-antibody-lab": (16, "a laboratory antigen and antibody test"),
    "antibody-lab": (17, "a laboratory antibody test"),
    "antibody-rapid": (22, "a rapid antibody test"),
    "geenius": (29, "the Geenius assay"),
    "western-blot": (30, "Western blot"),
}
SCREENING_TESTS = {name: days for name, (days, _) in _TESTS.items()}
TEST_NAMES = {name: words for name, (_, words) in _TESTS.items()}
TIME_ZEROS = {"detectable-virus": 0, **SCREENING_TESTS}
UNKNOWN = "unknown"
_LONGEST_DAYS = 90


def read_screening_test(written: object) -> float:
    """Its window, in years."""
    return _window(written, SCREENING_TESTS, "screening test")


def read_time_zero(written: object) -> float | None:
    """Years after virus is first detectable, if that is known."""
    return None if written == UNKNOWN else _window(written, TIME_ZEROS, "time zero")


def sees_acute_infections(window: float) -> bool:
    """Whether a test turns positive before any antibody test does."""
    return window * DAYS_PER_YEAR < SCREENING_TESTS["antibody-lab"] - 1e-6


def _window(written: object, known: dict[str, int], kind: str) -> float:
    text = units.as_text(written).lower()
    if text in known:
        return known[text] / DAYS_PER_YEAR
    if not text[:1].isdigit():
        raise InputError(
            f'unknown {kind} "{written}". Choose from: {", ".join(known)}; '
            "or give the time after virus is first detectable, as 22d."
        )
    years = units.duration(text)
    if years * DAYS_PER_YEAR > _LONGEST_DAYS:
        raise InputError(f"{written} is over {_LONGEST_DAYS} days, and no HIV test takes so long. Check its unit.")
    return years
