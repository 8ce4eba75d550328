"""The one-sided size of each test of a rate ratio at few infections, by exact sums. Nominally it is 2.5%.

python benchmarks/sizes_of_tests.py
"""

import numpy as np
from scipy import special

from bayesinc import printing
from bayesinc.decisions.efficacy import Arm
from bayesinc.estimators.rate_ratios import Cohort, conditional_score, likelihood_score, size, wald_score

EXPECTED = (1, 2, 3, 6, 10, 20, 50)


def posterior_score(arm: Cohort, other: Cohort, rate_ratio: float) -> np.ndarray:
    """The rule that claims a lower ratio when its posterior probability is over 97.5%, with Jeffreys' priors."""
    return -special.ndtri(Arm(*arm).chance_below_other(rate_ratio, Arm(*other)))


SCORES = {
    "conditional mid-p": conditional_score,
    "Wald": wald_score,
    "likelihood ratio": likelihood_score,
    "posterior": posterior_score,
}


def table(title: str, others: list[float], names: list[str]) -> str:
    """`others` are the infections expected in the other cohort. Only the two expected numbers matter to a size."""
    rows = [[title, *map(str, EXPECTED)]]
    for name in names:
        pairs = zip(EXPECTED, others, strict=True)
        sizes = [size(SCORES[name], Cohort(own, own), Cohort(other, other), 1, 0.95) for own, other in pairs]
        rows.append([name, *(f"{100 * each:.1f}" for each in sizes)])
    return printing.table(rows)


if __name__ == "__main__":
    print("Size in percent, by the infections expected in the first arm.")
    for title, share in (("Equal arms", 1), ("The control is half as large", 0.5)):
        print(table(title, [share * each for each in EXPECTED], list(SCORES)), end="\n\n")
    for error in (0.15, 0.3):
        title = f"A counterfactual with an error of {error:.0%}"
        print(table(title, [1 / error**2] * len(EXPECTED), list(SCORES)[1:]), end="\n\n")
