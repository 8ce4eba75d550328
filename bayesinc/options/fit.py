"""The options of the Bayesian fit, other than the model's quantities."""

from functools import partial

from bayesinc.options.entry import Entry, plain

_fit = partial(Entry, commands=("fit",))
_reference = partial(_fit, group="Reference survey", to="command")


# fmt: off
ENTRIES = (
    _fit("model", "Model",
         "The model: effective-mdri, which is the default, representative for a household survey, testing-history, "
         "stationary, or a model file.", "representative", group="Model", commands=("fit", "model", "sbc"),
         kind="name or file", choices=plain("effective-mdri", "representative", "testing-history", "stationary"),
         common=True),
    _fit("compare", "Compare the three models", "Fit all three models, side by side.", group="Model", kind="switch",
         to="command"),
    _fit("pool", "Partly pool the groups", "Partly pool many small groups.", group="Groups", kind="switch"),
    _fit("incidence_formula", "Formula for incidence",
         "What log incidence depends on, by the file's columns: factors, numbers, their products with *, a smooth "
         "s(age), and random effects such as (1|province).", "sex * s(age) + (1|province)", group="Groups"),
    _reference("reference", "Reference survey", "A representative survey of the same people: a file, or its totals.",
            "size=4000,prevalence=29%,aware=85%", kind="name or file"),
    _reference("reference_error", "How far the reference may differ",
            "How far its numbers of aware and unaware positives may differ, as a relative error. The default is 5%.",
            "10%", kind="share"),
    _reference("reference_reading", "Reading options for the reference",
            "A TOML file of reading options for the reference survey's file.", "reading.toml", kind="file"),
    _fit("draws", "Draws in each chain", "The draws in each chain. The default is 1000.", "2000", group="Run",
         kind="integer"),
    _fit("chains", "Chains", "The number of chains. The default is 4.", "8", group="Run", kind="integer"),
    _fit("cores", "Processor cores", "How many chains run at once. The default is one for each core.", "2", group="Run",
         kind="integer", repeated=False),
    _fit("target_accept", "Acceptance rate of the sampler",
         "The share of its steps that the sampler aims to accept. By default it follows from the posterior's shape.",
         "0.95", group="Run", kind="share"),
    _fit("engine", "Compiler", "The compiler: own, the default, which takes seconds, or numba, which takes minutes.",
         "numba", group="Run", kind="choice", choices=plain("own", "numba")),
)
# fmt: on
