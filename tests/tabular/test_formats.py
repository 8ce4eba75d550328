import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import bayesinc as bi
from bayesinc.survey.counts import tally
from bayesinc.survey.survey import Totals
from bayesinc.tabular import table as limits

EXAMPLE = ROOT / "data" / "simulated-screening.csv"
TEXT = EXAMPLE.read_text("utf-8")
FRAME = pd.read_csv(EXAMPLE, dtype={"years_since_test": str})
CODED = FRAME.assign(
    hiv=2 - FRAME["hiv"], years_since_test=FRAME["years_since_test"].replace("never", "99").astype(float)
)
LABELS = {"hiv": {1: "(1) HIV Positive", 2: "(2) HIV Negative"}, "years_since_test": {99: "Never tested"}}
WORDS = FRAME.assign(
    hiv=FRAME["hiv"].map({1: " Reactive", 0: "NON-REACTIVE "}),
    recent=FRAME["recent"].map({1: "Recent RTRI", 0: "Long-Term RTRI"}),
    aware=FRAME["aware"].map({1: "TRUE", 0: "No"}).fillna("n/a"),
).rename(columns={"hiv": " HIV ", "years_since_test": "Time since last HIV test (years)"})
TEXTS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-le"),
    "Windows-1252": TEXT.replace("simulated", "simulé").encode("cp1252"),
    "decimal commas": TEXT.replace(",", ";").replace(".", ",").encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "title": f"Screening, site 4; all visits\n\n{TEXT}".encode(),
    "empty rows and columns": TEXT.replace("\n", ",,\n").replace("\n1,1", "\n\n,,,,,,\n1,1").encode(),
    "totals row": f"{TEXT}978,144,300,,Total\n".encode(),
    "words": WORDS.to_csv(index=False).encode(),
}


def counts(survey):
    found = tally(survey, 2)
    return found.edges.tolist(), found.sets.tolist(), found.people.tolist()


def counts_of(source, **options):
    return counts(bi.read_survey(source, exclusion_window="3mo", **options))


def to_workbook(path):
    with pd.ExcelWriter(path) as workbook:
        pd.DataFrame({"Notes": ["simulated"]}).to_excel(workbook, sheet_name="About")
        WORDS.to_excel(workbook, sheet_name="Data", startrow=2, startcol=1, index=False)


WRITERS = {
    "xlsx": to_workbook,
    "parquet": FRAME.to_parquet,
    "dta": lambda path: pyreadstat.write_dta(CODED, str(path), variable_value_labels=LABELS),
    "sav": lambda path: pyreadstat.write_sav(CODED, str(path), variable_value_labels=LABELS),
    "xpt": lambda path: pyreadstat.write_xport(FRAME, str(path)),
}


@pytest.fixture(scope="module")
def expected():
    return counts_of(EXAMPLE)


@pytest.mark.parametrize("form", TEXTS)
def test_text_as_people_save_it(tmp_path, expected, form):
    (tmp_path / "survey.csv").write_bytes(TEXTS[form])
    assert counts_of(tmp_path / "survey.csv") == expected


@pytest.mark.parametrize("suffix", WRITERS)
def test_other_formats_with_their_labels(tmp_path, expected, suffix):
    path = tmp_path / f"survey.{suffix}"
    WRITERS[suffix](path)
    assert counts_of(path) == expected
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(bi.InputError, match="cannot be opened"):
        counts_of(path)


def test_a_dataframe_and_standard_input(expected, monkeypatch):
    assert counts_of(FRAME.convert_dtypes()) == counts_of(WORDS.astype("category")) == expected
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode())))
    assert counts_of("-") == expected


def test_two_sheets_of_data_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as workbook:
        FRAME.head(100).to_excel(workbook, sheet_name="North")
        FRAME.head(200).to_excel(workbook, sheet_name="South")
    with pytest.raises(bi.InputError, match=r"North, South.*--sheet"):
        bi.read_survey(tmp_path / "two.xlsx")
    assert bi.read_survey(tmp_path / "two.xlsx", sheet="South").totals.hiv_tested == 200


def test_rows_that_are_not_people_are_accounted_for(read):
    survey = read("A title\nid,hiv,recent\n1,0,\n\n2,1,1\n3,indeterminate,\n4,1,invalid\nTotal,2,1\n")
    assert {reason: list(rows) for reason, rows in survey.set_aside.items()} == {
        "above the header": [1],
        "empty": [4],
        "a totals row": [8],
        "an indeterminate HIV result": [6],
    }
    assert "a totals row: row 8" in survey.source
    assert {"hiv-indeterminate", "recency-indeterminate"} <= {notice.code for notice in survey.warnings}


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 1000)
    with pytest.raises(bi.InputError, match="limit of 1,000 rows"):
        read(TEXT)


ANSWERS = st.tuples(
    st.just(1),
    st.sampled_from([0, 1, np.nan]),
    st.sampled_from([0, 1, np.nan]),
    st.sampled_from(["1", "3", "14", "80", "never", ""]),
)


@given(st.lists(ANSWERS, max_size=40), st.randoms())
def test_order_does_not_matter_and_rows_equal_their_tally(answers, random):
    rows = [(0, np.nan, np.nan, "7"), (1, 0, 0, "30"), *answers]
    names = ["hiv", "recent", "aware", "months_since_test"]
    frame = pd.DataFrame(rows, columns=names)
    shuffled = pd.DataFrame(random.sample(rows, len(rows)), columns=names)
    assert counts_of(frame) == counts_of(shuffled) == counts_of(frame.value_counts(dropna=False).reset_index())


def test_sas_takes_its_labels_from_the_catalogue(tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / "labelled-sas.zip") as archive:
        archive.extractall(tmp_path)
    assert bi.read_survey(tmp_path / "labelled.sas7bdat").totals == Totals(9, 3, 3, 1)
    (tmp_path / "labelled.sas7bcat").unlink()
    with pytest.raises(bi.InputError, match="--values"):
        bi.read_survey(tmp_path / "labelled.sas7bdat")
