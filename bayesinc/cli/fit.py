from typing import Annotated

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.options import MODEL, RUN, AssayOptions, DataOptions, File, Json, ModelOptions, Seed, given


def fit(
    file: File = None,
    /,
    *,
    data: DataOptions = DataOptions(),
    assay: AssayOptions = AssayOptions(),
    model: ModelOptions = ModelOptions(),
    compare: Annotated[bool, Parameter(group=MODEL, help="Fit all three models, side by side.")] = False,
    draws: Annotated[int, Parameter(group=RUN, help="Draws in each of four chains. Default 1000.")] = 1000,
    seed: Seed = None,
    json: Json = False,
) -> int:
    """Estimate incidence, corrected for who attended and who was turned away.

    Each quantity of the model is fixed (0.6), a 95% range (0.2..0.8) or a distribution ("beta(2, 2)").
    Exits with 3 when the sampler cannot be trusted.
    """
    chosen_assay = assay.load()
    estimate = bi.compare if compare else bi.fit
    result = estimate(data.survey(file), chosen_assay, seed=seed, draws=draws, **given(model))
    output.show(result, json)
    return 0 if result.trusted else 3
