"""Fit the presets to the CEPHIA evaluation panel: LAg at each viral-load threshold and subtype, and Asanté.

    python tools/make_presets.py cephia-lag-panel.csv cephia-other-panel.csv

The panels are the final readings of those assays in the CEPHIA public use data (doi:10.5281/zenodo.4900634). They are
not in the repository.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import bayesinc as bi
from bayesinc.assay.kits import KITS
from bayesinc.assay.settings import file_text
from bayesinc.assay.variants import CALIBRATIONS, FITTED_SUBTYPES, PRESETS, THRESHOLDS

COLUMNS = {"person": "participant_identifier", "days_since_infection": "days_since_eddi"}
UNTREATED = "treatment_naive_at_visit == true and ever_designated_as_elite_controller == false"
# All of the panel's subtype A is A1.
IN_THE_PANEL = {"A": "A1"}
ASANTE = {"Asante Visual": "asante-visual", "Asante Electronic": "asante-reader"}
PRESET_ENDINGS = {None: "", 1000: "-vl"}


def rules(assay, threshold, subtype="all"):
    viral_load = f" and viral_load_closest_to_visit > {threshold}" if threshold else ""
    of_subtype = "" if subtype == "all" else f" and hiv_subtype == {IN_THE_PANEL.get(subtype, subtype)}"
    kit, name = KITS[assay], f"'{assay}'" if " " in assay else assay
    return {
        "recent_rule": f"assay_result_value {'<=' if kit.inclusive else '<'} {kit.threshold:g}{viral_load}",
        "where": f"assay == {name} and {UNTREATED}{of_subtype}",
    }


def calibrations(panel, assay, threshold):
    """The settings for all subtypes and for each. A curve records its people, by which errors are shared."""
    fitted = {
        subtype: bi.calibrate_assay(panel, column=COLUMNS, **rules(assay, threshold, subtype))
        for subtype in ("all", *FITTED_SUBTYPES)
    }
    found = {subtype: {key: each.settings()[key] for key in ("frr", "curve")} for subtype, each in fitted.items()}
    for subtype, each in fitted.items():
        print(assay, threshold, subtype, each.assay, sep="\t")
        found[subtype]["curve"] |= {"assay": assay} | ({"viral_load_threshold": threshold} if threshold else {})
    for key, count in (
        ("people", lambda each: each.visits["person"].nunique()),
        ("long_infected", lambda each: each.long_infected),
    ):
        people = {subtype: count(fitted[subtype]) for subtype in FITTED_SUBTYPES}
        for subtype, number in people.items():
            found[subtype]["curve"][key] = {subtype: number}
        found["all"]["curve"][key] = people | {"recombinant": count(fitted["all"]) - sum(people.values())}
    kit = replace(KITS[assay], viral_load_threshold=threshold)
    found["all"]["description"] = (
        f"{kit.kit[0].upper()}{kit.kit[1:]}, recent with {kit}. "
        "Fitted to untreated people who were never elite controllers, of all subtypes, in the CEPHIA public use "
        "data (Grebe et al. 2021, doi:10.5281/zenodo.4900634)."
    )
    return found


def write_preset(panel, assay, threshold, fitted):
    columns = " ".join(f"--column {role}={header}" for role, header in COLUMNS.items())
    flags = " ".join(f'--{name.replace("_", "-")} "{rule}"' for name, rule in rules(assay, threshold).items())
    settings = {"description": fitted["description"], "time_zero": "detectable-virus", "cutoff": "2y"} | fitted
    settings |= {"frr_from_untreated": True} | ({"rule_sees_treatment": True} if threshold else {})
    (PRESETS / f"{ASANTE.get(assay, assay.lower())}{PRESET_ENDINGS[threshold]}.toml").write_text(
        "# Written by tools/make_presets.py. The numbers are those of:\n"
        f"# bayesinc assay {Path(panel).name} {columns} {flags}\n{file_text(settings)}",
        encoding="utf-8",
    )


lag_panel, other_panel = sys.argv[1:]
everything = {}
for assay in ("LAg-Sedia", "LAg-Maxim"):
    for threshold in (None, *THRESHOLDS):
        found = everything.setdefault(assay, {})[threshold or "none"] = calibrations(lag_panel, assay, threshold)
        if threshold in PRESET_ENDINGS:
            write_preset(lag_panel, assay, threshold, found["all"])
CALIBRATIONS.write_text(json.dumps(everything, separators=(",", ":")) + "\n")
for assay in ASANTE:
    for threshold in PRESET_ENDINGS:
        write_preset(other_panel, assay, threshold, calibrations(other_panel, assay, threshold)["all"])
