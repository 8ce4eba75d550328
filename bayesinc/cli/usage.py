"""The help: what each command is for, examples of it, and its options as their entries describe them."""

import shutil
import textwrap
from dataclasses import dataclass
from itertools import groupby

from bayesinc import options
from bayesinc.options.entry import Entry
from bayesinc.shell import flag, quoted
from bayesinc.wording import worded

# A command whose whole help is longer than this shows only its common options, unless all are asked for.
MOST_LINES = 70
_INDENT = 34


@dataclass(frozen=True)
class About:
    """`examples` has a command line, without its first two words, under each caption."""

    summary: str
    examples: dict[str, str]
    details: str = ""


_POISSON = "Testing is Poisson unless you say otherwise."
_WORLD = "--assay lag-sedia --attendance-ratio 0.3 --testing-rate 1 --exclusion-window 3mo"
COMMANDS = {
    "demo": About(
        "Fit a published household survey, then a simulated trial screening whose truth is known.",
        {"With the screening's report, and the household survey's in a folder inside it": "--out results"},
    ),
    "app": About("Open a point-and-click page, served from this computer. No data leave it.", {}),
    "fit": About(
        "Estimate incidence, corrected for who attended and who was turned away.",
        {
            "A household survey": "survey.csv --model representative --assay lag-sedia-vl --weight wt --cluster psu",
            "A trial's screening": "screened.csv --assay lag-sedia-vl --exclusion-window 3mo --arm drug=2/1900",
        },
        'A quantity of the model is fixed (0.6), a 95% range (0.2..0.8) or a distribution ("beta(2, 2)").',
    ),
    "classical": About(
        "A frequentist estimate, with tests of groups and of a trial's arms.",
        {
            "From a file": "survey.csv --assay lag-sedia-vl --by sex",
            "From totals": "--hiv-tested 12570 --positive 3596 --recency-tested 3581 --recent 34 --mdri 130d",
        },
    ),
    "correct": About(
        "Correct a published estimate, given only its interval. It needs no counts and no sampler.",
        {"A trial's estimate": "--estimate 2.41% --interval 1.82%..3.19% --assay lag-sedia --exclusion-window 3mo"},
        f"Give --attendance-ratio and --testing-rate as 95% ranges (0.2..0.8). {_POISSON}",
    ),
    "bias": About(
        "The classical estimate's bias, and the number to screen, for given attendance and testing.",
        {"With a window of three months": _WORLD},
        f"It needs an assay, --attendance-ratio and --testing-rate. {_POISSON}",
    ),
    "assay": About(
        "The MDRI, FRR and recency curve, from a calibration panel or of a preset.",
        {"A preset": "--assay lag-sedia-vl --subtypes C", "Your own panel": "panel.csv --out my-assay.toml"},
    ),
    "design": About(
        "Should recent testers be excluded, how many must be screened, and how often will the trial decide rightly?",
        {
            "For a given precision": "--assay lag-sedia --incidence 2%..4% --prevalence 15%..25% "
            "--attendance-ratio 0.2..0.8 --testing-rate 0.5..2 --precision 30%"
        },
        "It needs an assay, and a value or a 95% range for the four quantities of the example.",
    ),
    "power": About(
        "The power to show a difference in incidence between two surveys, or the sizes that reach one.",
        {"To show a halving": "--assay lag-sedia --incidence 2% --second-incidence 1% --prevalence 20% --power 80%"},
    ),
    "simulate": About(
        "Simulate one screening, person by person, as a file that fit reads.",
        {"A screening of 5,000": f"--size 5000 {_WORLD} --out simulated.csv"},
        f"It needs an assay, --attendance-ratio and --testing-rate. {_POISSON}",
    ),
    "study": About(
        "Try estimators on a grid of simulated scenarios, many replicates each.",
        {},
        "Tables and plots go to --out, by default results/ and the plan's name. Run it again to resume.",
    ),
    "sbc": About(
        "Check by simulation that a model's intervals hold the truth as often as they say.",
        {"The default model": "--assay lag-sedia --exclusion-window 3mo --out checks"},
        "Without an assay it uses gamma-short. It exits with 1 when the model is not calibrated.",
    ),
    "model": About(
        "List a model's assumptions and every prior, as fit would resolve them from the same options.",
        {"For a household survey": "--model representative --assay lag-sedia-vl"},
    ),
    "report": About("Make a saved fit's report again, without sampling.", {}),
}


def overview() -> str:
    lines = [
        "Usage: bayesinc COMMAND [OPTIONS]",
        "",
        "HIV incidence from one screening with a recency assay, corrected for who turns up.",
        "",
        *(line for name, about in COMMANDS.items() for line in _row(name, about.summary, 13)),
        "",
        "bayesinc COMMAND --help has examples and options. bayesinc --version has the version.",
    ]
    return "\n".join(lines)


def of(command: str, everything: bool) -> str:
    """A command's help. A long one is cut to the common options, each with its label, unless `everything`."""
    about, entries = COMMANDS[command], list(options.of(command).values())
    argument = "".join(f" {each.name.upper()}" for each in entries if each.positional)
    opening = [f"Usage: bayesinc {command}{argument} [OPTIONS]", *_wrapped(about.summary)]
    for caption, line in about.examples.items():
        opening += ["", f"{caption}:", f"  bayesinc {command} {line}"]
    opening += ["", *_wrapped(about.details)] if about.details else []
    whole = opening + _listed(entries, in_full=True)
    if everything or len(whole) <= MOST_LINES:
        return "\n".join(whole)
    common = [each for each in entries if each.common or each.required]
    closing = f"--help-all explains these, and has {len(entries) - len(common)} more."
    return "\n".join([*opening, *_listed(common, in_full=False), "", closing])


def written(entry: Entry) -> str:
    """The option with its example, as it would be typed."""
    if entry.positional:
        return entry.name.upper()
    several = entry.kind in ("list", "columns")
    words = entry.example.split() if several else [entry.example] * bool(entry.example)
    return " ".join([flag(entry.name), *map(quoted, words)])


def explained(entry: Entry) -> str:
    return worded(entry.meaning) + " Repeat it for each." * (entry.kind == "pairs") + " Required." * entry.required


def _listed(entries: list[Entry], in_full: bool) -> list[str]:
    lines = [] if in_full else [""]
    for group, members in groupby(entries, lambda each: each.group):
        lines += ["", group] if in_full else [group]
        for each in members:
            lines += _row(written(each), explained(each) if in_full else each.label, _INDENT if in_full else 44)
    return lines


def _row(name: str, text: str, indent: int) -> list[str]:
    first, lines = f"  {name}  ".ljust(indent), _wrapped(text, indent)
    return [first.rstrip(), *lines] if len(first) > indent else [first + lines[0].lstrip(), *lines[1:]]


def _wrapped(text: str, indent: int = 0) -> list[str]:
    width, margin = min(max(shutil.get_terminal_size().columns, 80), 120), " " * indent
    return textwrap.wrap(text, width, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)
