"""Following the fixes that a refusal or a warning offers, as a user would, and simulated people to lay out in files."""

import numpy as np
import pandas as pd
import pytest

import bayesinc as bi
from bayesinc.reading import read
from bayesinc.reading.options import gather
from bayesinc.survey.counts import tally


def with_fixes(options, fixes):
    """The options after the fixes are added to them."""
    options, given = dict(options), set()
    for fix in fixes:
        if fix.key is None:
            options[fix.name] = list(fix.value) if isinstance(fix.value, tuple) else fix.value
        else:
            pairs = options[fix.name] = dict(options.get(fix.name) or {})
            joined = fix.name == "values" and fix.key in given
            pairs[fix.key] = f"{pairs[fix.key]},{fix.value}" if joined else fix.value
            given.add(fix.key)
    return options


def mended(file, match, **options):
    """The survey that the offered fix of a refusal gives."""
    with pytest.raises(bi.InputError, match=match) as refusal:
        bi.read_survey(file, **options)
    assert refusal.value.fixes
    assert refusal.value.field
    return bi.read_survey(file, **with_fixes(options, refusal.value.fixes))


def heeded(file, code, fixes=1, **options):
    """The survey that the first options in a warning give."""
    (warning,) = (each for each in bi.read_survey(file, **options).warnings if each.code == code)
    offered = [fix for fix in warning.fixes if fix.value is not None][:fixes]
    return bi.read_survey(file, **with_fixes(options, offered))


@pytest.fixture(autouse=True)
def every_offered_fix_is_tried(monkeypatch):
    """Whatever refusal a test meets, its fixes must be valid options that end that refusal."""
    read_file = read.read_file

    def trying_fixes(file, options, *more):
        try:
            return read_file(file, options, *more)
        except bi.InputError as refusal:
            if refusal.fixes and not any("MEANING" in str(fix.value) for fix in refusal.fixes):
                mending = {problem.text for problem in refusal.problems if problem.fixes}
                try:
                    read_file(file, *gather(None, with_fixes(options, refusal.fixes)), *more[1:])
                except bi.InputError as again:
                    if mending & {problem.text for problem in again.problems} or again.field in ("values", "column"):
                        pytest.fail(f"The fix of\n{refusal}\ngave\n{again}")
            raise

    monkeypatch.setattr(read, "read_file", trying_fixes)


def screened(size=800, seed=1, prevalence=0.25, recency=0.1):
    """Simulated people with every usual answer. Nobody who never tested is aware, and no one aware is recent."""
    random = np.random.default_rng(seed)
    hiv = random.random(size) < prevalence
    recent = hiv & (random.random(size) < recency)
    months = np.where(random.random(size) < 0.2, np.inf, np.ceil(random.exponential(14, size)))
    aware = hiv & ~recent & np.isfinite(months) & (random.random(size) < 0.7)
    return pd.DataFrame(
        {
            "hiv": hiv.astype(int),
            "recent": np.where(hiv, recent, np.nan),
            "aware": np.where(hiv, aware, np.nan),
            "months_since_test": months,
        }
    )


def answer(survey):
    """Everything that an estimate is made from."""
    counts = tally(survey, 2)
    return pytest.approx([*counts.edges, *counts.sets.ravel(), *counts.people], rel=1e-6)


def same(survey, other):
    return answer(survey).expected == answer(other)
