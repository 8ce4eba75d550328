"""The `bayesinc` command. Exit 0: a result. 1: not calibrated. 2: bad input. 3: the sampler could not be trusted."""

import errno
import gc
import io
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from bayesinc import __version__
from bayesinc.cli import actions, flags, output, usage
from bayesinc.commands.calls import OUT_OF_MEMORY
from bayesinc.errors import InputError, one_of
from bayesinc.wording import COMMAND_LINE, worded_for


def run(arguments: Sequence[str]) -> int:
    """Run one command line, given without the program's name, and return its exit status."""
    with worded_for(COMMAND_LINE):
        try:
            return _dispatch(list(arguments))
        except InputError as error:
            output.remark(f"Error: {error}")
            return 2
        except (MemoryError, OSError) as error:
            if isinstance(error, OSError) and error.errno != errno.ENOMEM:
                raise
            output.remark(f"Error: {OUT_OF_MEMORY}")
            return 2
        except KeyboardInterrupt:
            return 130


def _dispatch(arguments: list[str]) -> int:
    before_values = arguments[: arguments.index("--")] if "--" in arguments else arguments
    asked = [word for word in before_values if word in ("-h", "--help", "--help-all", "--version")]
    command = next((word for word in arguments if word not in asked), None)
    if "--version" in asked:
        output.result(__version__)
    elif command is None:
        output.result(usage.overview())
    elif one_of(command, usage.COMMANDS, "command") and asked:
        output.result(usage.of(command, everything="--help-all" in asked))
    else:
        return actions.act(flags.parse(command, arguments[1:]))
    return 0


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
    except BrokenPipeError:
        status = 141  # whoever was reading, such as `head`, has seen enough
    gc.freeze()
    sys.exit(status)
