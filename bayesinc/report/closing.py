"""What a report ends with: how to get the same figures again, and what to cite."""

import re
from collections.abc import Mapping
from pprint import pformat
from typing import Any

from bayesinc import files, printing, shell
from bayesinc.fitting.result import Fit
from bayesinc.model.specification import Model
from bayesinc.report import voice
from bayesinc.report.page import Block, Code, Table
from bayesinc.report.settings import FILE_NAME
from bayesinc.units import USUAL_LEVEL
from bayesinc.version import VERSION

_LONGEST_ASSAY = 2000
# Older fits kept the command as it was typed, and its folder would now be refused as already written.
_FOLDER = re.compile(rf"""\s{shell.flag("out")}[ =]('[^']*'|"[^"]*"|\S+)""")
# Each source, by words that a report has only if it draws on that source.
_SOURCES = {
    "Pan, Bannick and Gao": "Pan J, Bannick M, Gao F. Estimating HIV Cross-sectional Incidence Using Recency Tests "
    "from a Non-representative Sample. 2024. arXiv:2412.12316.",
    "Kassanjee": "Kassanjee, McWalter, Bärnighausen and Welte. A new general biomarker-based incidence estimator. "
    "Epidemiology 2012. doi:10.1097/EDE.0b013e3182576c07.",
    "RITA": "The RITA2 and RITA3 estimators: Ian E. Fellows, as in the R package rita.",
    "enhanced estimat": "The enhanced estimator: Bannick, Gao and others, as in the R package XSRecency.",
    "Wald test": "Gao and others. Sample size calculation for active-arm trial with counterfactual incidence "
    "based on recency assay. 2021. arXiv:2011.00725.",
    "Dunn et al.": "Dunn and others. 2018. The averted infections ratio. PubMed 29893246.",
    "CEPHIA": "Grebe and others. CEPHIA public use data. 2021. doi:10.5281/zenodo.4900634.",
}


def references(text: str, record: Mapping[str, Any], is_corrected: bool) -> list[Block]:
    """The sources that `text`, which is the rest of the report, draws on."""
    text += " Pan, Bannick and Gao" * is_corrected
    software = f"The software: bayesinc, version {record.get('versions', {}).get('bayesinc', VERSION)}."
    if is_corrected:
        software += (
            " Its Bayesian models, with their allowance for hidden results and for treatment, are its own, and not "
            "those of Pan, Bannick and Gao."
        )
    return [*(source for words, source in _SOURCES.items() if words in text), software]


def reproduction(record: Mapping[str, Any], fit: Fit | None) -> list[Block]:
    """`record` holds what is known of how the result was made: a fit's provenance, and the command if there was one."""
    blocks: list[Block] = []
    if "command" in record:
        command = record["command"] if "has_settings" in record else _FOLDER.sub("", record["command"])
        piped = " The survey came from standard input: pipe the same file into it." if record.get("piped") else ""
        blocks += [f"Run this in {record.get('folder', 'the folder where it was first run')}.{piped}", Code(command)]
        blocks += [shell.advice(command)]
        if record.get("has_settings"):
            blocks.append(f"The same options are in {FILE_NAME}, which was written with this report.")
    elif fit is not None:
        blocks += ["Run this in Python, with the survey and any other data read as they were.", Code(_python(fit))]
    if record.get("settings_file"):
        blocks.append(f"The options came from the settings file {record['settings_file']}.")
    blocks.append(_inputs(record))
    if versions := [f"{name} {version}" for name, version in record.get("versions", {}).items()]:
        seed = "" if fit is None else f"The seed was {fit.seed}. "
        blocks.append(
            f"{seed}The software was {printing.listed(versions)}. The same versions on the same kind of processor "
            "give the same figures."
        )
    return blocks


def _inputs(record: Mapping[str, Any]) -> Table:
    """The files that the command named, and any other data whose checksum the result itself holds."""
    named = record.get("checksums", {})
    rows = [[f"{voice.label(option)}: {path}", checksum] for option, (path, checksum) in named.items()]
    for what, checksum in record.get("read", {}).items():
        if checksum and all(checksum != known for _, known in rows):
            rows.append([what, checksum])
    note = "" if len(rows) == len(named) else "Data that came from no file have the checksum of their values."
    return Table("inputs", "The inputs and their checksums", [["Input", "SHA-256"], *rows], note)


def _literal(settings: Mapping[str, Any]) -> str:
    return pformat(settings, width=95, sort_dicts=False, compact=True)


def _model(model: Model) -> str:
    """A ready model with the settings that were changed, or else every setting."""
    if (files.shipped("models") / f"{model.name}.toml").is_file():
        ready = Model(model.name)
        changed = {name: value for name, value in model.settings.items() if ready.settings.get(name) != value}
        if ready.settings | changed == model.settings:
            arguments = "".join(f", {name}={value!r}" for name, value in changed.items())
            return f"bi.Model({model.name!r}{arguments})"
    return f"bi.Model.from_settings({model.name!r},\n{_literal(model.settings)})"


def _python(fit: Fit) -> str:
    options = [f"seed={fit.seed}", f"draws={fit.provenance['draws']}"]
    if fit.reference is not None:
        options.append("reference=reference")
    if fit.level != USUAL_LEVEL:
        options.append(f"level={fit.level!r}")
    if fit.subgroups is not None and fit.subgroups.standardised:
        options.append("standardise_to=enrolled")
    elif fit.subgroups is not None and fit.subgroups.spread:
        options.append("pool=True")
    if fit.regression is not None:
        options.append(f"incidence_formula={fit.regression.formula!r}")
    if fit.new_infections is not None:
        options.append("population=population")
    options += [f"{name}={value!r}" for name, value in fit.provenance.get("arguments", {}).items()]
    if fit.efficacy is not None and fit.efficacy.margin is not None:
        options.append(f"margin={fit.efficacy.margin!r}")
    if fit.efficacy is not None and not fit.efficacy.groups:  # with groups, the enrolled's file gave the arms
        arms = {arm["name"]: (arm["infections"], arm["person_years"]) for arm in fit.efficacy.arms}
        options += [f"arms={arms!r}", f"efficacy_threshold={fit.efficacy.threshold!r}"]
    assay = _literal(fit.assay.settings)
    # A curve given as a table would fill pages.
    assay = f"bi.Assay.from_settings(\n{assay})" if len(assay) < _LONGEST_ASSAY else 'bi.load("fit.nc").assay'
    if fit.subgroups is not None and any("assay" in group for group in fit.subgroups.groups):
        assay = "group_assays"
    return (
        f"import bayesinc as bi\n\nassay = {assay}\n"
        f"model = {_model(fit.model)}\n"
        f"fit = bi.fit(survey, assay, model, {', '.join(options)})"
    )
