"""Simulated files of each kind that was once misread, against their clean twins, however they are saved."""

import csv
import io

import pytest
from support import ROOT

import bayesinc as bi
from bayesinc.survey.counts import tally

CASES = ROOT.parent / "shared" / "cases"
pytestmark = pytest.mark.skipif(
    not CASES.is_dir(), reason=f"the files are not in the repository; they are looked for in {CASES}"
)
RULE = {"recent_rule": "odn <= 1.5 and vl > 1000"}
REPLICATES = {"weight": "weight", "replicate_weights": "rep", "replicate_method": "jk1"}
# Each file's options, and its twin's.
READ = {
    "viral-load-words.csv": (RULE, {}),
    "single-precision.dta": ({"recent_rule": "odn <= 1.6 and vl > 1000"}, {}),
    "thousands-points.csv": (RULE | {"decimal_mark": ","}, {}),
    "dhs-weight.csv": ({"coding": "dhs"}, {"weight": "weight"}),
    "dhs-men.csv": ({"coding": "dhs"},) * 2,
    "phia-other-names.csv": ({"coding": "phia"},) * 2,
    "one-column.csv": ({"column": {"hiv": "result", "recent": "result"}}, {}),
    "replicate-multipliers.csv": (REPLICATES,) * 2,
    **dict.fromkeys(["whole-year-classes.csv", "worded-classes.csv", "declared-missing.sav"], ({}, {})),
    **dict.fromkeys(["result-words.csv", "r-file.rds", "nested-column.parquet"], ({}, {})),
}
# Each file's options, and a word of its refusal or warning.
NOTICED = {
    "run-of-codes.csv": (RULE, "999991"),
    "other-scale.csv": (RULE, '"vl"'),
    "spreadsheet-errors.xlsx": ({}, "error"),
    "hidden-sheet.xlsx": ({}, "hidden sheet"),
    "unread-count.csv": ({}, "freq"),
    "inverted-awareness.csv": ({"column": {"aware": "undiagnosed_before"}}, "undiagnosed="),
    "stray-negatives.csv": ({}, "positives"),
    "known-not-assayed.csv": ({}, "known-positives"),
}


def saved_again(name, folder):
    yield CASES / name
    if name.endswith(".csv"):
        text = (CASES / name).read_text("utf-8")
        for delimiter, encoding, case in (
            ("\t", "utf-16", str.upper),
            (";", "cp1252", str.lower),
            (",", "utf-8-sig", str.title),
        ):
            again = io.StringIO()
            csv.writer(again, delimiter=delimiter).writerows(
                csv.reader(io.StringIO(case(text)), delimiter=";" if ";" in text else ",")
            )
            (folder / name).write_bytes(again.getvalue().encode(encoding))
            yield folder / name


def figures(survey, assay):
    counts, found = tally(survey, 2), bi.classical(survey, assay)
    return [*counts.edges, *counts.sets.ravel(), *counts.people, found.estimate, found.upper]


@pytest.mark.parametrize("name", READ)
def test_the_same_as_its_twin(name, tmp_path, lag):
    options, of_twin = READ[name]
    expected = figures(bi.read_survey((CASES / "clean" / name).with_suffix(".csv"), **of_twin), lag)
    for path in saved_again(name, tmp_path):
        assert figures(bi.read_survey(path, **options), lag) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", NOTICED)
def test_refused_or_warned_of(name, tmp_path):
    options, word = NOTICED[name]
    for path in saved_again(name, tmp_path):
        try:
            said = " ".join(map(str, bi.read_survey(path, **options).warnings))
        except bi.InputError as error:
            said = str(error).removeprefix(str(path))
        assert word in said.lower()
