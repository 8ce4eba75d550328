"""The forms that a page starts with, and those made from a settings file or a saved fit."""

import tomllib
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path

import bayesinc as bi
from bayesinc import files
from bayesinc.app.form import Form
from bayesinc.app.outcome import Outcome
from bayesinc.app.uploads import Uploads, free_name
from bayesinc.app.words import ANALYSES
from bayesinc.errors import InputError
from bayesinc.report.settings import Settings, command_in, read
from bayesinc.wording import Option

EXAMPLE = files.shipped("data") / "simulated-screening.csv"
_ASSAY = {"assay": "lag-sedia-vl", "screening_test": "antibody-rapid"}
_SELECTION = {"attendance_ratio": "0.2 to 0.6", "testing_rate": "0.5 to 2", "known_positives": "included"}
_WORLD = _ASSAY | {"attendance_ratio": "0.3", "testing_rate": "1", "exclusion_window": "3 months"}
# The examples that each form first holds, so that it shows an answer. A fit's starts empty.
_FIRST: dict[str, dict] = {
    "fit": {"seed": 1},
    "correct": {"estimate": "2.41%", "interval": "1.82% to 3.19%", "exclusion_window": "3 months"}
    | (_SELECTION | {"treated_share": "60% to 90%"} | _ASSAY),
    "design": {"incidence": "2% to 4%", "prevalence": "15% to 25%", "precision": "30%", "replicates": "0", "seed": 1}
    | (_SELECTION | _ASSAY),
    "power": {"incidence": "2%", "second_incidence": "1%", "prevalence": "20%", "power": "80%"}
    | {"mdri": "170 days", "mdri_rse": "5%", "frr": "0.5%", "frr_rse": "40%"},
    "bias": _WORLD,
    "simulate": _WORLD | {"size": "5000", "seed": 1},
    "sbc": {"seed": 1},
}


def first_form(name: str, folder: Path) -> Form:
    if name != "example":
        return Form(name, folder, **_FIRST.get(name, {}))
    case = tomllib.loads(EXAMPLE.with_suffix(".toml").read_text("utf-8"))
    study = {"model": case["model"], "exclusion_window": case["world"]["exclusion_window"]}
    form = Form("fit", folder, seed=1, known_positives="included", **study, **case["assay"])
    form.take_file("file", EXAMPLE, EXAMPLE.name)
    return form


def reopened(chosen: Mapping[str, Path], folder: Path, before: Mapping[str, Form], command: str) -> Form:
    """From a settings file or a saved fit, with any of the files that it names.

    Args:
        chosen: The files that the user chose, by their names.
        folder: Where the form is to keep its files.
        before: The page's forms, whose files serve where the names agree.
        command: That of settings which do not say.
    """
    arrived = Uploads(folder.with_name(f"{folder.name}-chosen"))
    try:
        names = [arrived.add(path, name) for name, path in chosen.items()]
        with chdir(arrived.folder):
            name, settings, saved = _settings_among(names, command)
        form = _form_of(settings, folder)
        for option, path in form.missing_files().items():
            if path in arrived.checksums:
                form.uploads.add(arrived.folder / path, path)
            elif not saved and (earlier := before.get(form_name(form))) and path in earlier.uploads.checksums:
                form.uploads.add(earlier.uploads.folder / path, path)
                form.note += f"{Option(option)} is the {path} that was already on the page. "
    finally:
        arrived.keep_only([])
    form.note = f"Opened {name}. {form.note}"
    if saved is None:
        return form
    form.asks = not form.given  # an older fit has no settings to answer with
    used = {option: checksum for option, (_, checksum) in saved.provenance.get("checksums", {}).items()}
    here = {option: form.uploads.checksums.get(path) for option, path in form.settings.paths().items()}
    if changed := [option for option, checksum in here.items() if checksum not in (None, used.get(option))]:
        form.note += f"{Option(changed[0])} is not the file that this fit was made from, so it is fitted again. "
    else:
        form.record(form.key, Outcome(saved, saved=name))
    return form


def form_name(form: Form) -> str:
    return "fit" if form.command == "classical" else form.command


def _settings_among(names: list[str], command: str) -> tuple[str, Settings, "bi.Fit | None"]:
    written = [name for name in names if name.lower().endswith(".toml")]
    saved = [name for name in names if name.lower().endswith(".nc")]
    stated = [name for name in written if command_in(Path(name))]
    if saved and not stated:
        fit = bi.load(saved[0])
        return saved[0], Settings("fit", fit.provenance.get("options", {})), fit
    if len(stated or written) != 1:
        raise InputError(
            "Choose one settings file (.toml) or saved fit (.nc), with any files that it names. "
            f"A survey goes under {Option('file')}."
        )
    path = Path((stated or written)[0])
    if (command := command_in(path) or command) not in ANALYSES:
        raise InputError(f'{path} has settings for "{command}", which is no analysis of this page.')
    return path.name, read(path, command), None


def _form_of(settings: Settings, folder: Path) -> Form:
    """A browser sends a file without its folder, so each path becomes a name."""
    names: dict[str, str] = {}
    for path in settings.paths().values():
        names.setdefault(path, free_name(path, names.values()))
    settings = settings.with_paths(names.__getitem__)
    form = Form(settings.command, folder)
    form.switch(source=next((each for each in ("prevalences", "totals") if settings.sent_to(each)), "file"))
    for name in settings.repeated.keys() - form.offered.keys():
        if settings.entries[name].kind != "target":
            raise InputError(f"The key {name} does not go with the rest of these settings. Take it out of the file.")
    form.set(**{name: value for name, value in settings.options.items() if name in form.offered})
    form.asks = False
    if "seed" in form.offered and "seed" not in form.given and settings.options and form.command != "study":
        form.set(seed=1)
    return form
