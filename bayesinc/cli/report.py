from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import bayesinc as bi
from bayesinc import files
from bayesinc.cli import output
from bayesinc.cli.options import RUN, Force


def report(
    saved: Annotated[str, Parameter(help="The fit.nc that fit --out wrote.")],
    /,
    *,
    out: Annotated[str | None, Parameter(group=RUN, help="The page, or its folder. Default: beside the fit.")] = None,
    force: Force = False,
) -> None:
    """Make a saved fit's page again, without sampling."""
    fit = bi.load(saved)
    from bayesinc.report.folders import page_of

    target = Path(saved).parent if out is None else Path(out)
    if target.suffix.lower() not in (".html", ".htm"):
        target /= "report.html"
    page = page_of(fit)
    if not (target.is_file() and target.read_bytes() == page):
        files.write_all({target: page}, force)
    output.remark(f"Wrote {target}.")
