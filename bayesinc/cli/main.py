"""The `bayesinc` command. Exit 0: a result. 1: not calibrated. 2: bad input. 3: the sampler could not be trusted."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from bayesinc import __version__
from bayesinc.cli import app as page
from bayesinc.cli import (
    assay,
    bias,
    classical,
    correct,
    demo,
    design,
    fit,
    model,
    output,
    power,
    report,
    sbc,
    simulate,
    study,
)
from bayesinc.cli.settings import apply_file, with_shared_flags
from bayesinc.errors import InputError
from bayesinc.wording import COMMAND_LINE, worded_for

app = App(
    name="bayesinc",
    help="HIV incidence from one screening with a recency assay, corrected for who turns up.",
    version=__version__,
    help_format="plaintext",
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    config=apply_file,
)
_WITH_REPORT = (fit, classical, correct, design, study, sbc, report)
for position, module in enumerate(
    [demo, page, fit, classical, correct, bias, assay, design, power, simulate, study, sbc, model, report]
):
    command = getattr(module, module.__name__.rpartition(".")[2])
    app.command(with_shared_flags(command, module in _WITH_REPORT), sort_key=position)


def run(arguments: Sequence[str]) -> int:
    if "-" in arguments and "--" not in arguments:
        # Standard input is a file's name, and only after "--" does the parser take it as one.
        arguments = [*(word for word in arguments if word != "-"), "--", "-"]
    with worded_for(COMMAND_LINE):
        try:
            return app(arguments, exit_on_error=False, print_error=False) or 0
        except (CycloptsError, InputError) as error:
            output.remark(f"Error: {error}")
            return 2


def main() -> NoReturn:
    # Imports make many objects that live to the end. Searching them for garbage, here and on leaving, is slow.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a group's name may not fit the terminal's encoding
    # Being terminated, like Ctrl-C, should remove half-written files on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        # Whoever was reading, such as `head`, has seen enough. Python would complain again on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    gc.freeze()
    sys.exit(status)
