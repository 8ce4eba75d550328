import json
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import bayesinc as bi

SCRIPT = ROOT / "examples" / "from_r.R"
AFTERWARDS = """
stopifnot(is.data.frame(estimates), is.numeric(estimates$median))
write.csv(screening, "screening.csv", row.names = FALSE)
found <- estimates[estimates$quantity == "incidence", c("median", "lower", "upper")]
counts <- c(nrow(screening), sum(positive), sum(!is.na(screening$recent)), sum(screening$recent, na.rm = TRUE))
writeLines(sprintf("[%s]", paste(c(counts, unlist(found)), collapse = ",")), "found.json")
"""


@pytest.mark.slow
def test_r_gets_the_figures_that_its_own_csv_file_gives(tmp_path):
    recent_enough = ["Rscript", "-e", "stopifnot(packageVersion('reticulate') >= '1.40')"]
    if not shutil.which("Rscript") or subprocess.run(recent_enough, capture_output=True).returncode:
        pytest.skip("R with reticulate 1.40 or later is not on the path")
    (tmp_path / "script.R").write_text(SCRIPT.read_text("utf-8") + AFTERWARDS)
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", "script.R"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Corrected incidence" in done.stdout

    survey = bi.read_survey(tmp_path / "screening.csv", column={"hiv": "status"})
    assay = bi.Assay(mdri="130d", mdri_rse="6%", frr="0.5%", frr_rse="40%")
    fit = bi.fit(survey, assay, "representative", treated_share=0, seed=1)
    assert fit.screening["missing"]["years_since_test"] == 100
    found = json.loads((tmp_path / "found.json").read_text("utf-8"))
    assert found[:4] == [*vars(survey.totals).values()]
    # R loads its own mathematical libraries, so the draws can differ. An interval's end has a Monte Carlo error of 1%.
    assert found[4:] == pytest.approx([*fit.summary().loc["incidence"]], rel=4 * 0.01)


def test_the_manual_shows_the_script_that_is_tested():
    assert SCRIPT.read_text("utf-8") in (ROOT / "docs" / "from-r.md").read_text("utf-8")
