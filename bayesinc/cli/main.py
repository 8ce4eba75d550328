"""The `bayesinc` command. Exit 0: a result. 2: bad input. 3: the sampler could not be trusted."""

import sys
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from bayesinc import __version__
from bayesinc.cli import bias, classical, demo, fit, model, output
from bayesinc.errors import InputError

app = App(
    name="bayesinc",
    help="HIV incidence from one screening with a recency assay, corrected for who turns up.",
    version=__version__,
    help_format="plaintext",
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
)
for position, command in enumerate([demo.demo, fit.fit, classical.classical, bias.bias, model.model]):
    app.command(command, sort_key=position)


def run(arguments: Sequence[str]) -> int:
    try:
        return app(arguments, exit_on_error=False, print_error=False) or 0
    except (CycloptsError, InputError) as error:
        output.remark(f"Error: {error}")
        return 2


def main() -> NoReturn:
    sys.exit(run(sys.argv[1:]))
