"""All the parameters as one vector on the real line: the logarithm of each rate, and the logit of each share."""

from functools import cached_property

from bayesinc.model.equations import Equations
from bayesinc.model.inputs import Form, Inputs
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Coefficients
from bayesinc.selection.arrays import Array, namespace, softplus


class UnderPriors:
    """Real numbers that stand for `values` with priors, by the formulas of `Coefficients`.

    `vector` is a PyTensor vector, or NumPy draws shaped (draws, 1, size). `priors` is (coefficients, size).
    """

    def __init__(self, priors: Array, vector: Array) -> None:
        self.vector, self._prior, self._softplus = vector, coefficients_of(priors), softplus(vector)
        standard = namespace(vector).exp(vector - self._prior.bounded * self._softplus)
        self.values = self._prior.offset + self._prior.scale * standard

    def log_prior_terms(self) -> Array:
        """The log density of each element, up to a constant."""
        prior, vector, values = self._prior, self.vector, self.values
        on_vector = vector * (prior.linear - prior.quadratic * vector) - prior.softplus * self._softplus
        return on_vector + values * (prior.value_linear - prior.value_quadratic * values)


class Latent(UnderPriors):
    """One survey's parameters."""

    def __init__(self, form: Form, inputs: Inputs, vector: Array) -> None:
        super().__init__(inputs.priors, vector)
        self.form, self.inputs = form, inputs

    @cached_property
    def parameters(self) -> dict[str, Array]:
        """A parameter that can be negative is its element as it stands."""
        return {
            name: (self.vector if PARAMETERS[name].signed else self.values)[..., place]
            for name, place in self.form.places.items()
        }

    @cached_property
    def equations(self) -> Equations:
        return Equations.of(self.form, self.inputs, self.parameters)


def coefficients_of(priors: Array, place: slice = slice(None)) -> Coefficients:
    """From an array of (coefficients, size), those of the elements at a place."""
    return Coefficients(*(priors[row, place] for row in range(len(Coefficients._fields))))
