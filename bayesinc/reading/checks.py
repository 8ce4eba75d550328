"""Signs that a file does not mean what it seems to."""

import numpy as np
import pandas as pd
from scipy import special, stats

from bayesinc import units
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.roles import ROLES, suggested_by
from bayesinc.tabular.meanings import naming
from bayesinc.wording import Option

_USUAL_WINDOWS = np.array([24, 18, 12, 6, 4, 3, 2, 1]) / 12
_LONGEST_STRETCH, _HOURS_PER_YEAR = 4, 8766


def is_rarer(few: float, size: float, many: float, other_size: float, ratio: float) -> bool:
    """Whether few / size is under `ratio` times many / other_size, and smaller beyond chance by Fisher's test."""
    rarer = bool(size and other_size and few / size < ratio * many / other_size)
    return rarer and stats.hypergeom.cdf(few, size + other_size, few + many, size) < 1e-3


def stray_negatives(rows: pd.DataFrame) -> list[Notice]:
    """Refuse a list of positives that has a few negatives in it. With few positives, warn."""
    people, positive = rows["count"].to_numpy(), rows["hiv"].to_numpy() == 1
    weighted = people * rows["weight"].to_numpy() if "weight" in rows else people
    positives, everyone = people @ positive, people.sum()
    if positives < 10 or positives == everyone or weighted @ positive < 0.85 * weighted.sum():
        return []
    message = (
        f"{positives:,.0f} of the {everyone:,.0f} people are HIV-positive, as in a line list of positives with a few "
        "stray negatives. Incidence needs every negative of the same screening. Add them, if only as one row with a "
        "count, or check that the codes of hiv are the right way round. A clinic's register of testers will not do: "
        "people who come in order to be tested are no screening, as symptoms and exposure bring the newly infected in."
    )
    if positives >= 50:
        raise InputError(message, "column.hiv")
    return [Notice("few-negatives", message)]


def refuse_inverted_awareness(rows: pd.DataFrame, answered: np.ndarray, role: str, header: str) -> None:
    """Knowing takes time and a test, and comes before treatment. Refuse a column that says the opposite."""
    opposite = "undiagnosed" if role == "aware" else "aware"
    evidence, borne_out = [], False
    positives = rows.filter(["count", "aware", "years_since_test", "recent", "treated"])[
        rows["aware"].notna() & answered
    ]
    people, aware = positives["count"].to_numpy(), positives["aware"].to_numpy()
    years, unmarked = positives["years_since_test"].to_numpy(), np.full(len(people), np.nan)
    signs = {
        "are recent": positives["recent"].to_numpy(),
        "never tested": np.where(np.isnan(years), np.nan, np.isinf(years)),
        "are untreated": 1 - np.asarray(positives.get("treated", unmarked)),
    }
    for sign, values in signs.items():
        few, size, many, other_size = [
            people @ ((aware == answer) & among) for answer in (0, 1) for among in (values == 1, values >= 0)
        ]
        if is_rarer(few, size, many, other_size, ratio=1 / 3):
            evidence.append(
                f"{many:,.0f} of the {other_size:,.0f} aware {sign}, against {few:,.0f} of the {size:,.0f} unaware"
            )
        borne_out |= is_rarer(many, other_size, few, size, ratio=1 / 3)
    # The answers outweigh a misleading name.
    if suggested_by(header) == opposite and not (borne_out and not evidence):
        evidence.insert(0, "its name suggests the opposite")
    if evidence:
        confirm = Option("values", "yes:1,no:0", key=role)
        raise InputError(
            f'column "{header}", read as {role}, seems to be inverted: {"; ".join(evidence)}. Give it the role '
            f"{opposite} in place of {role}. If it is right as it is, confirm its codes, as {confirm}.",
            f"column.{role}",
            [ROLES[opposite].given_to(header)],
        )


def unstated_window(rows: pd.DataFrame, stated: float) -> list[Notice]:
    """Warn of a gap at the start of the negatives' times since their last test.

    Under any steady testing process those times grow rarer with length, so a stretch holds at least as
    many people as the equally long stretch after it. Far fewer means that they were turned away.
    """
    years, people = rows["years_since_test"].to_numpy(), rows["count"].to_numpy() * (rows["hiv"].to_numpy() == 0)
    hours = (np.fmin(years, _LONGEST_STRETCH) * _HOURS_PER_YEAR).astype(int)
    tested_within = np.bincount(hours, people, _LONGEST_STRETCH * _HOURS_PER_YEAR).cumsum().astype(int)
    for window in _USUAL_WINDOWS[stated + 0.05 < _USUAL_WINDOWS]:
        end = 0.9 * window  # 3 months may have been applied as 12 weeks or 90 days
        few, both = (int(tested_within[int(limit * _HOURS_PER_YEAR)]) for limit in (end, 2 * end - stated))
        many = both - few
        if few < 0.1 * many and special.bdtr(few, few + many, 0.5) < 1e-4:
            text = units.duration_text(window)
            message = (
                f"Only {few:,} of the negatives last tested less than about {text} ago, against {many:,} in "
                "the same length of time before that. If recent testers were turned away, the correction is "
                f"wrong until you give the window, as {Option('exclusion_window', text)}."
            )
            return [Notice("window-not-stated", message)]
    return []


def blank_for_no(rows: pd.DataFrame) -> list[Notice]:
    """Warn of a column that has 1 and blanks only, as a tick box is often exported."""
    positive = np.flatnonzero(rows["hiv"].to_numpy() == 1)
    answers = {name: rows[name].to_numpy()[positive] for name in ("recent", "aware", "treated") if name in rows}
    return [
        Notice(
            f"{name}-never-0",
            f'Among positives, "{name}" is 1 or empty but never 0. Empty cells count as unknown: '
            "if they mean no, write 0, or the estimate will be wrong.",
        )
        for name, values in answers.items()
        if not (values == 0).any() and (values == 1).any() and np.isnan(values).any()
    ]


def never_as_blank(rows: pd.DataFrame) -> list[Notice]:
    """Warn when nobody is marked as never tested while many times are missing, as when the question was skipped."""
    years, people = rows["years_since_test"].to_numpy(), rows["count"].to_numpy()
    missing = people[np.isnan(years)].sum() / people.sum() if len(rows) else 0
    if np.isinf(years).any() or not 0.1 < missing < 1 or missing * people.sum() < 10:
        return []
    message = (
        f"The last test is missing for {missing:.0%} of people, and nobody is marked as never tested. If empty means "
        f"never, the testing rate is overstated: write never, or name a column with {naming('ever_tested')}."
    )
    return [Notice("never-tested-absent", message)]
