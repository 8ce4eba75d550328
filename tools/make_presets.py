"""Fit the LAg presets to the CEPHIA evaluation panel, which is not in the repository.

    python tools/make_presets.py cephia-lag-panel.csv

The panel is the final LAg readings in the CEPHIA public use data (doi:10.5281/zenodo.4900634).
"""

import dataclasses
import sys

import bayesinc as bi
from bayesinc.assay.assay import PRESETS

COLUMNS = {"person": "participant_identifier", "days_since_infection": "days_since_eddi"}
UNTREATED = "treatment_naive_at_visit == true and ever_designated_as_elite_controller == false"
RULES = {
    "": ("assay_result_value <= 1.5", "ODn of 1.5 or less"),
    "-vl": (
        "assay_result_value <= 1.5 and viral_load_closest_to_visit > 1000",
        "ODn of 1.5 or less and a viral load above 1000",
    ),
}

for maker in ("Sedia", "Maxim"):
    for ending, (rule, in_words) in RULES.items():
        where = f"assay == LAg-{maker} and {UNTREATED}"
        fitted = bi.calibrate_assay(sys.argv[1], column=COLUMNS, recent_rule=rule, where=where)
        description = (
            f"LAg-{maker}, recent at an {in_words}. Fitted to untreated people who were never elite controllers, "
            "of all subtypes, in the CEPHIA public use data (Grebe et al. 2021, doi:10.5281/zenodo.4900634)."
        )
        path = PRESETS / f"lag-{maker.lower()}{ending}.toml"
        dataclasses.replace(fitted, description=description).save(path, force=True)
        options = " ".join(f"--column {role}={header}" for role, header in COLUMNS.items())
        command = f'# bayesinc assay cephia-lag-panel.csv {options} --recent-rule "{rule}" --where "{where}"\n'
        path.write_text(
            f"# Written by tools/make_presets.py. The numbers are those of:\n{command}frr_from_untreated = "
            f"true\n{path.read_text()}"
        )
        print(path.stem, fitted, sep="\n")
