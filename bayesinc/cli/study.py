from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.options import RUN, Json, RunnerOptions, Seed, given


def study(
    plan: Annotated[str, Parameter(help="A TOML file. The examples folder has some to copy.")],
    /,
    *,
    replicates: Annotated[int | None, Parameter(group=RUN, help="In place of the plan's.")] = None,
    runner: RunnerOptions = RunnerOptions(),
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Try estimators on a grid of simulated scenarios, many replicates each.

    Tables and plots go to --out, by default results/ and the plan's name. Run it again to resume.
    """
    settings: dict[str, Any] = {"out": str(Path("results") / Path(plan).stem)} | given(runner)
    result = bi.study(plan, replicates=replicates, seed=seed, **settings)
    # The folder is this study's own: the runner has refused it otherwise.
    output.show(result, json, settings["out"], force=True)
