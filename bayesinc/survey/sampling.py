"""A survey's sampling design, and the variance of a total under it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesinc.survey.bands import Floats


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """Rows point into it by `unit`: their cluster, or their own number where people were sampled singly.

    A subgroup keeps every unit, so that those without any of its members still count in its variance.
    """

    strata: np.ndarray  # of each unit
    copies: Floats  # how many sampling units each stands for: a row's count, or 1 for a cluster
    replicates: Floats | None = None  # (units, replicates): each replicate weight less the full weight
    replicate_factor: Floats | float = 1.0
    single_cluster: str = "adjust"  # what a stratum with one unit adds, as the R package survey names it
    degrees_of_freedom: float = np.inf  # of the people whose design this is: see `within`

    def within(self, rows: pd.DataFrame) -> "SamplingDesign":
        """With the degrees of freedom of these rows: their units less their strata, or 0 if all are in one cluster."""
        units = pd.unique(rows["unit"].to_numpy())
        if self.replicates is None:
            sampled = self.copies[units].sum()
            degrees = max(sampled - len(pd.unique(self.strata[units])), sampled > 1)
        else:
            # The number of independent ways in which the replicates move these people against each other.
            moves = self.replicates[units] / rows[["weight"]].to_numpy()
            moves -= moves.mean(axis=0)
            sizes = np.linalg.eigvalsh(moves.T @ moves)
            degrees = min((sizes > max(1e-4 * sizes.max(), 1e-4 * len(units) / len(sizes))).sum(), len(sizes) - 1)
        return replace(self, degrees_of_freedom=float(degrees))

    def variance(self, rows: pd.DataFrame, scores: Floats) -> float:
        """The variance of Σ weight × score, with units taken as drawn with replacement within strata.

        Replicates are centred on their own mean, as the R package survey does by default.
        """
        units, people = rows["unit"].to_numpy(), rows["count"].to_numpy()
        if self.replicates is not None:
            totals = (people * scores) @ self.replicates[units]
            return float((self.replicate_factor * (totals - totals.mean()) ** 2).sum())
        totals = np.bincount(units, people * rows["weight"].to_numpy() * scores, len(self.strata))
        sampled, sums = np.bincount(self.strata, self.copies), np.bincount(self.strata, totals)
        several = sampled > 1
        squares = np.bincount(self.strata, totals**2 / self.copies)[several] - sums[several] ** 2 / sampled[several]
        variance = float((sampled[several] / (sampled[several] - 1)) @ squares)
        if self.single_cluster == "average":
            return variance / max(several[np.unique(self.strata[units])].mean(), 1e-300)
        return variance + float((sums[~several] ** 2).sum()) * (self.single_cluster == "adjust")

    def effect(self, rows: pd.DataFrame, scores: Floats) -> float:
        """That variance over the one that a simple random sample of as many people would give."""
        weighted = (rows["count"] * rows["weight"]).to_numpy()
        centred = scores - np.average(scores, weights=weighted)
        simple = weighted.sum() * (weighted @ centred**2) / rows["count"].sum()
        return self.variance(rows, centred) / simple if simple > 1e-200 else 1.0

    def scaled(self, rows: pd.DataFrame, factors: Floats) -> "SamplingDesign":
        """The design once each row's weight is multiplied by a factor, as its replicate weights must be too."""
        if self.replicates is None:
            return self
        replicates = self.replicates.copy()
        replicates[rows["unit"].to_numpy()] *= factors[:, None]
        return replace(self, replicates=replicates)

    def in_words(self, rows: pd.DataFrame) -> str:
        if self.replicates is not None:
            return f"sampling weights with {self.replicates.shape[1]} replicate weights"
        units = pd.unique(rows["unit"].to_numpy())
        strata = len(pd.unique(self.strata[units]))
        parts = ["sampling weights"] * bool(np.ptp(rows["weight"].to_numpy()))
        parts += [f"{len(units):,} clusters"] * (len(units) < len(rows)) + [f"{strata:,} strata"] * (strata > 1)
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def unequal_weighting(rows: pd.DataFrame) -> float:
    """Kish's design effect, which needs no outcome and so stands in where there are few recents."""
    people, weights = rows["count"].to_numpy(), rows["weight"].to_numpy()
    return float(people.sum() * (people @ weights**2) / (people @ weights) ** 2)


def of_people(rows: pd.DataFrame) -> tuple[pd.DataFrame, SamplingDesign]:
    """The rows, each as its own unit, and the design of people sampled singly."""
    rows = rows.assign(unit=np.arange(len(rows)))
    return rows, SamplingDesign(np.zeros(len(rows), dtype=int), rows["count"].to_numpy(float)).within(rows)
