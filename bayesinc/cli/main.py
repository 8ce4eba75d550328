"""The `bayesinc` command. Exit 0: a result. 1: not calibrated. 2: bad input. 3: the sampler could not be trusted."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from bayesinc import __version__
from bayesinc.cli import bias, classical, demo, fit, model, output, sbc, simulate, study
from bayesinc.errors import InputError

app = App(
    name="bayesinc",
    help="HIV incidence from one screening with a recency assay, corrected for who turns up.",
    version=__version__,
    help_format="plaintext",
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
)
_COMMANDS = (demo.demo, fit.fit, classical.classical, bias.bias, model.model, simulate.simulate, study.study, sbc.sbc)
for position, command in enumerate(_COMMANDS):
    app.command(command, sort_key=position)


def run(arguments: Sequence[str]) -> int:
    try:
        return app(arguments, exit_on_error=False, print_error=False) or 0
    except (CycloptsError, InputError) as error:
        output.remark(f"Error: {error}")
        return 2


def main() -> NoReturn:
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        # Whoever was reading, such as `head`, has seen enough. Python would complain again on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    sys.exit(status)
