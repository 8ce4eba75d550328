"""The PyMC model with all its parameters in one vector, and every input as `pm.Data`."""

import numpy as np

from bayesinc.model.latent import Latent
from bayesinc.model.problem import Problem
from bayesinc.selection.arrays import Array
from bayesinc.stack import quiet

with quiet():
    import pymc as pm


def build(problem: Problem) -> pm.Model:
    form = problem.form

    def draw_prior(rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return problem.latent_quantiles(rng.random(size))

    with pm.Model(check_bounds=False) as model:
        inputs = problem.inputs.mapped(lambda name, array: pm.Data(name, array, shape=array.shape))
        vector = pm.CustomDist(
            "latent",
            logp=lambda value: Latent(form, inputs, value).log_prior_terms(),
            random=draw_prior,
            shape=form.latents,
            initval=problem.latent_quantiles(np.full(form.latents, 0.5)),
        )
        equations = Latent(form, inputs, vector).equations
        for name in problem.priors:
            pm.Deterministic(name, equations.given[name][0])
        if form.frr_kind == "of the untreated":
            pm.Deterministic("frr", equations.derived()["frr"][0, 0])
        pm.Potential("counts", equations.log_likelihood())
    return model
