"""All the parameters as one vector on the real line: the logarithm of each rate, and the logit of each share."""

from functools import cached_property

from bayesinc.model.equations import Equations
from bayesinc.model.inputs import Form, Inputs
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Coefficients
from bayesinc.selection.arrays import Array, namespace, softplus


class Latent:
    """`vector` is a PyTensor vector, or NumPy draws shaped (draws, 1, latents). `Coefficients` has the formulas."""

    def __init__(self, form: Form, inputs: Inputs, vector: Array) -> None:
        self.form, self.inputs, self.vector = form, inputs, vector
        self._prior = prior = Coefficients(*(inputs.priors[row] for row in range(len(Coefficients._fields))))
        self._softplus = softplus(vector)
        self._values = prior.offset + prior.scale * namespace(vector).exp(vector - prior.bounded * self._softplus)

    @cached_property
    def parameters(self) -> dict[str, Array]:
        """A parameter that can be negative is its element as it stands."""
        return {
            name: (self.vector if PARAMETERS[name].signed else self._values)[..., place]
            for name, place in self.form.places.items()
        }

    @cached_property
    def equations(self) -> Equations:
        return Equations.of(self.form, self.inputs, self.parameters)

    def log_prior_terms(self) -> Array:
        """The log density of each element, up to a constant."""
        prior, vector, values = self._prior, self.vector, self._values
        on_vector = vector * (prior.linear - prior.quadratic * vector) - prior.softplus * self._softplus
        return on_vector + values * (prior.value_linear - prior.value_quadratic * values)
