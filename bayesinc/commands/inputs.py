"""The survey, the assay and the other inputs that a command's options describe."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import bayesinc as bi
from bayesinc import options
from bayesinc.errors import InputError, located, one_of
from bayesinc.report.settings import Settings
from bayesinc.wording import Option

if TYPE_CHECKING:
    from bayesinc.pairing import Assays

# Receives the account of each input as it is read.
Tell = Callable[[str], None]
TOTALS = ("hiv_tested", "positive", "recency_tested", "recent")
SHARES = ("prevalence", "prevalence_rse", "recent_share", "recent_share_rse")


def survey(settings: Settings, tell: Tell) -> "bi.Survey | bi.Prevalences":
    """From the file, the totals or the prevalences, whichever the settings have."""
    file, totals, shares = settings.options.get("file"), settings.sent_to("totals"), settings.sent_to("prevalences")
    reading, either = settings.sent_to("reading"), settings.sent_to("survey")
    if shares:
        if file or totals or reading or either:
            raise InputError(f"{Option(min(shares))} replaces a file or totals. Give one or the other.", min(shares))
        if missing := _missing(SHARES, shares):
            raise InputError(f"give both shares with their errors. Missing: {missing}.")
        return bi.Prevalences(**shares)
    if file is None:
        if missing := _missing(TOTALS, totals):
            raise InputError(f"give a survey file, or all four totals. Missing: {missing}.")
        for name in sorted(reading):
            raise InputError(f"{Option(name)} is about a file. Drop it, or give a file in place of the totals.", name)
        return bi.Survey.from_totals(**totals, **either)
    for name in totals:
        raise InputError(f"both a file and {Option(name)} were given. Give the file or the totals.", name)
    found = bi.read_survey(file, **reading, **either)
    tell(found.source)
    return found


def second_survey(settings: Settings, tell: Tell) -> "bi.Survey | bi.Prevalences":
    """A file is read as the first survey's is. Totals share only who was eligible."""
    written, entries = settings.options["second"], settings.entries
    with located(Option("second")):
        if not _is_listed(written):
            own = settings.sent_to("reading", "survey") | {"file": written}
            own.pop("turned_away", None)
        else:
            keys = [name for name, each in entries.items() if each.to in ("totals", "prevalences")]
            own = _listed(written, keys, entries["second"].example)
            destinations = {entries[name].to for name in own}
            if len(destinations) > 1:
                raise InputError("give its four totals or its prevalences, not some of each.")
            if destinations == {"totals"} and "known_positives" in settings.options:
                own["known_positives"] = settings.options["known_positives"]
        return survey(Settings(settings.command, own), tell)


def assay(settings: Settings) -> "Assays":
    """One assay, or one for each group."""
    if "group_assays" in settings.options:
        return bi.read_group_assays(settings.options["group_assays"], **settings.sent_to("assay"))
    return bi.Assay.load(**settings.sent_to("assay"))


def second_assay(settings: Settings) -> "bi.Assay":
    """Where it states none, it has the first one's screening test, and its figures hold for the first one's cutoff."""
    written, first = settings.options["second_assay"], settings.sent_to("assay")
    with located(Option("second_assay")):
        keys = [name for name, each in settings.entries.items() if each.to == "assay"]
        own = _listed(written, keys, "mdri=200d,frr=1%") if _is_listed(written) else {"assay": written}
        if "assay" not in own:
            own.setdefault("cutoff", first.get("cutoff"))
        found = bi.Assay.load(**own)
        if found.screening_window is None and "screening_test" in first:
            return bi.Assay.load(**own, screening_test=first["screening_test"])
        return found


def reference(settings: Settings, tell: Tell) -> "bi.Reference | None":
    given = settings.options
    if "reference" not in given:
        for name in sorted(given.keys() & {"reference_error", "reference_reading"}):
            raise InputError(f"{Option(name)} needs {Option('reference')}. Give that too.", name)
        return None
    error = {"error": given["reference_error"]} if "reference_error" in given else {}
    if _is_listed(given["reference"]):
        example = options.of("fit")["reference"].example
        with located(Option("reference")):
            totals = _listed(given["reference"], ("size", "prevalence", "aware"), example)
            if not {"size", "prevalence"} <= totals.keys():
                raise InputError(f"give at least its size and prevalence, as {example}.")
        found = bi.Reference.from_totals(**totals, **error)
    else:
        found = bi.read_reference(given["reference"], reading=given.get("reference_reading"), **error)
    tell(f"Using {found}.")
    return found


def _missing(names: Collection[str], given: Mapping[str, Any]) -> str:
    return ", ".join(str(Option(name)) for name in names if name not in given)


def _is_listed(written: str) -> bool:
    return "=" in written and not os.path.exists(written)  # noqa: PTH110 (Path.exists raises for a long name)


def _listed(written: str, keys: Collection[str], example: str) -> dict[str, Any]:
    """Several settings in one option, as `example` has them. A value may have commas of its own, as A:30%,C:70%."""
    found: dict[str, Any] = {}
    for part in re.split(r",(?=\s*[\w-]+\s*=)", written):
        name, _, value = part.partition("=")
        if not value:
            raise InputError(f"each part needs a name and a value, as {example}.")
        if found.setdefault(one_of(name.strip().replace("-", "_"), keys, "key"), value) != value:
            raise InputError(f"{name.strip()} is given twice. Keep one.")
    return found
