"""The verdict of simulation-based calibration, from each replicate's truths and posteriors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from bayesinc import printing
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.studies import uniformity

# The chance, at most, that a right model is flagged on any of its quantities.
FALSE_ALARMS = 0.01
COVERAGES = (50, 80, 95)
_MOST_FAILURES = 0.01
_PLAIN = ("description", "check", "replicates", "failed", "rejected", "seed")


def score(
    truths: Mapping[str, float], draws: Mapping[str, NDArray[np.float64]], rng: np.random.Generator
) -> list[dict[str, Any]]:
    """A row for each quantity of one replicate."""
    rows = []
    for name, truth in truths.items():
        posterior = draws[name].ravel()
        row = {"quantity": name, "truth": truth, "mean": posterior.mean(), "sd": posterior.std()}
        row["rank"] = uniformity.rank(truth, posterior, rng)
        for percent in COVERAGES:
            lower, upper = np.quantile(posterior, [0.5 - percent / 200, 0.5 + percent / 200])
            row[f"covered_{percent}"] = float(lower - 1e-9 * abs(lower) <= truth <= upper + 1e-9 * abs(upper))
        rows.append(row)
    return rows


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(printing.Shown):
    """The result of `sbc`, on simulated data. `calibrated` is the verdict itself.

    Attributes:
        description: What was simulated and fitted, in words.
        check: "ranks" when ranks must be uniform, and "coverage" when only the 95% intervals must cover.
        replicates: The surveys that were simulated.
        failed: Those whose sampler did not converge.
        rejected: Surveys that were drawn again, because their data could not be fitted at all.
        quantities: A row for each quantity that was checked, with its p-value and coverage.
        scores: A row for each replicate and quantity, with the truth and its rank.
        like: The fingerprint of the fit that the surveys were modelled on, if any.
        not_copied: What that fit has and the surveys lack.
        simulated_with: What was changed on purpose in the surveys and not in their analysis, in words.
    """

    description: str
    check: str
    replicates: int
    failed: int
    rejected: int
    quantities: pd.DataFrame
    scores: pd.DataFrame
    seed: int
    warnings: tuple[Notice, ...]
    like: str = ""
    not_copied: tuple[str, ...] = ()
    simulated_with: str = ""

    @property
    def calibrated(self) -> bool:
        return len(self.quantities) > 0 and bool(self.quantities["calibrated"].all()) and not self._too_many_failed

    @property
    def _too_many_failed(self) -> bool:
        """Failed fits are not a random sample, so plainly more than 1% of them voids the verdict."""
        return stats.binom.sf(self.failed - 1, self.replicates, _MOST_FAILURES) < FALSE_ALARMS

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Verdict":
        """From what `to_dict` gives, which has no `scores`."""
        quantities = pd.DataFrame.from_dict(record["quantities"], orient="index").astype(float)
        return cls(
            **{name: record[name] for name in _PLAIN},
            quantities=quantities.astype({"calibrated": bool}),
            scores=pd.DataFrame(),
            warnings=tuple(map(Notice.from_record, record["warnings"])),
            like=record.get("like", ""),
            not_copied=tuple(record.get("not_copied", ())),
            simulated_with=record.get("simulated_with", ""),
        )

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        copied = {"like": self.like, "not_copied": list(self.not_copied)} if self.like else {}
        return {name: getattr(self, name) for name in (*_PLAIN, "calibrated", "simulated_with")} | {
            **copied,
            "simulated": True,
            "quantities": self.quantities.to_dict(orient="index"),
            "warnings": as_dicts(self.warnings),
        }

    def _table(self) -> list[list[str]]:
        rows = [["quantity", "verdict", "p", "cover 50", "80", "95", "contraction", "z mean", "z sd"]]
        for name, row in self.quantities.iterrows():
            figures = [
                f"{row[key]:z.2f}" if math.isfinite(row[key]) else "" for key in ("contraction", "z_mean", "z_sd")
            ]
            covered = [f"{row[f'coverage_{percent}']:.1%}" for percent in COVERAGES]
            rows.append([name, "ok" if row["calibrated"] else "FLAGGED", f"{row['p_value']:.2g}", *covered, *figures])
        return rows

    def _verdict(self) -> str:
        reason = " Too many fits failed." if self._too_many_failed else ""
        if self.simulated_with:
            reason += f" The surveys were simulated with {self.simulated_with}, which the analysis does not assume."
        return (
            f"{'Calibrated' if self.calibrated else 'NOT calibrated'}: {self.replicates:,} replicates, "
            f"{self.failed} failed, seed {self.seed}.{reason} A right model is flagged at most {FALSE_ALARMS:.0%} "
            f"of the time. The 95% coverage has a Monte Carlo error of {math.sqrt(0.95 * 0.05 / self.replicates):.1%}."
        )

    def __repr__(self) -> str:
        parts = printing.paragraph(self.description), printing.table(self._table()), printing.paragraph(self._verdict())
        return printing.blocks(*parts, reminder(self.warnings))


def judge(scores: pd.DataFrame, check: str) -> pd.DataFrame:
    """Each quantity's verdict, at the false-alarm rate divided by their number (Bonferroni).

    Contraction is 1 − posterior variance / prior variance, at the median replicate. A z-score is the
    posterior mean's error in posterior standard deviations.
    """
    rows = {}
    for name, own in scores.groupby("quantity", sort=False):
        if check == "ranks":
            p_value = uniformity.p_value(own["rank"].to_numpy(int))
        else:
            p_value = float(stats.binom.cdf(own["covered_95"].sum(), len(own), 0.95))
        z_scores = (own["mean"] - own["truth"]) / own["sd"].where(own["sd"] > 1e-9 * own["mean"].abs())
        prior_variance = own["truth"].var()
        contracts = name != "log_likelihood" and prior_variance > 0
        rows[name] = {
            "calibrated": p_value > FALSE_ALARMS / scores["quantity"].nunique(),
            "p_value": p_value,
            **{f"coverage_{percent}": own[f"covered_{percent}"].mean() for percent in COVERAGES},
            "contraction": 1 - (own["sd"] ** 2).median() / prior_variance if contracts else math.nan,
            "z_mean": z_scores.mean(),
            "z_sd": z_scores.std(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
