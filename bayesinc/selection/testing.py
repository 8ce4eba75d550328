"""Testing processes. Each is one function, G(t) = P(no test in the last t years | HIV-negative).

See "Testing" in docs/mathematics.md.
"""

from dataclasses import dataclass

from bayesinc.selection.arrays import Array, namespace, positive_part


@dataclass(frozen=True)
class MixedTesting:
    """A share ν never tests; the others test at random, at gamma rates of mean θ and variation κ.

    With κ = ν = 0 this is Poisson testing, G(t) = exp(−θt).
    """

    rate: Array
    rate_cv: Array = 0.0
    never_share: Array = 0.0

    def untested_for(self, years: Array) -> Array:
        """G(t) = ν + (1 − ν) exp(−Λ(t))."""
        hazard = self._cumulative_hazard(years)
        return self.never_share + (1 - self.never_share) * namespace(hazard).exp(-hazard)

    def untested_integral(self, years: Array) -> Array:
        """H(t) = ∫₀ᵗ G = νt + (1 − ν) (1 − exp(−(1 − κ²) Λ(t))) / (θ (1 − κ²))."""
        hazard = self._cumulative_hazard(years)
        xp = namespace(hazard)
        # The singularity at κ = 1 is removable: step just beside it.
        decay = 1 - self.rate_cv**2
        decay = xp.where(abs(decay) < 1e-8, 1e-8, decay)
        testers = -xp.expm1(-decay * hazard) / (self.rate * decay)
        return self.never_share * years + (1 - self.never_share) * testers

    def _cumulative_hazard(self, years: Array) -> Array:
        """Λ(t) = log(1 + θκ²t) / κ², which tends to θt as κ tends to 0."""
        variance = self.rate_cv**2 + 1e-12
        scaled = self.rate * variance * years
        return namespace(scaled).log1p(scaled) / variance


@dataclass(frozen=True)
class UniformTesting:
    """Gaps between tests are uniform on (1 ± s) / θ. Below, time is in mean gaps: τ = θt."""

    rate: Array
    gap_spread: Array = 1.0

    def untested_for(self, years: Array) -> Array:
        """G = ((1 + s − τ)₊² − (1 − s − τ)₊²) / 4s."""
        return self._tail(years, 2) / 4

    def untested_integral(self, years: Array) -> Array:
        """H(t) = ∫₀ᵗ G."""
        return (self._tail(0.0, 3) - self._tail(years, 3)) / (12 * self.rate)

    def _tail(self, years: Array, power: int) -> Array:
        remaining, spread = 1 - self.rate * years, self.gap_spread
        return (positive_part(remaining + spread) ** power - positive_part(remaining - spread) ** power) / spread


Testing = MixedTesting | UniformTesting
