"""What a reviewer expects of the document itself."""

import hashlib
import html
import re
from dataclasses import replace

import docx
import pytest
from matplotlib import font_manager
from PIL import ImageFont
from support import ROOT

import bayesinc as bi
from bayesinc.report import folders, spreadsheets, word, word_tables
from bayesinc.report.page import Table
from bayesinc.wording import COMMAND_LINE, LIBRARY, worded_for


def prose_of(page):
    """Without the command that repeats the analysis."""
    return html.unescape(re.sub(r"<(pre|style)>.*?</\1>|<[^>]+>", " ", page, flags=re.DOTALL))


def totals(recent=60):
    return bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=recent)


def test_the_answer_comes_first_and_the_diagnostics_last(folder):
    text = prose_of((folder / "report.html").read_text("utf-8"))
    order = ["figure to quote", "Table 1.", "What needs attention", "Methods", "Diagnostics", "Appendix A. The priors"]
    assert sorted(order, key=text.index) == order
    first = docx.Document(folder / "report.docx").tables[0]
    assert any("fficacy" in cell.text for cell in first.rows[0].cells)


def test_pages_tables_and_figures_are_numbered_alike_in_word_and_on_the_page(folder):
    document, page = docx.Document(folder / "report.docx"), (folder / "report.html").read_text("utf-8")
    captions = [each.text for each in document.paragraphs if each.style.name == "Caption"]
    for kind, tag in (("Table", "<table"), ("Figure", "<figure")):
        expected = [f"{kind} {number + 1}." for number in range(page.count(tag))]
        assert re.findall(rf"<b>({kind} \d+\.)</b>", page) == expected
        assert [" ".join(text.split()[:2]) for text in captions if text.startswith(kind)] == expected
    footer = document.sections[0].footer
    assert "NUMPAGES" in footer._element.xml
    assert "Bannick" not in footer.paragraphs[0].text


def test_every_number_fits_its_column_in_word(folder):
    try:
        font = font_manager.findfont(
            font_manager.FontProperties(family=["Arial", "Liberation Sans"]), fallback_to_default=False
        )
    except ValueError:
        pytest.skip("neither Arial nor a font with its widths is installed")
    arial = ImageFont.truetype(font, 1000)
    wide = [
        ["Arm", *["p at 0%", "efficacy (95%)"] * 4],
        ["a long name", *["<0.001", "-171.0% (-1,247.3% to 85.3%)"] * 4],
    ]
    document = word._blank()
    word_tables.add_table(document, Table("wide", "", wide))
    for table in [*docx.Document(folder / "report.docx").tables, *document.tables]:
        assert sum(column.width.inches for column in table.columns) <= word_tables.TEXT_WIDTH + 0.01
        for row in table.rows:
            for cell in row.cells:
                assert not re.search(r"(^|[ (\u00a0])-\d", cell.text), "a line can break after a hyphen"
                size = cell.paragraphs[0].runs[0].font.size
                for piece in re.findall(r"[^ ]*\d[^ ]*", cell.text):
                    ems = arial.getlength(piece) / 1000
                    assert ems * (size.pt if size else 8.5) / 72 + 0.15 <= cell.width.inches, piece


def test_a_report_reads_the_same_whichever_front_wrote_it_and_has_no_terminal_text(folder):
    pages = []
    for front in (LIBRARY, COMMAND_LINE):
        with worded_for(front):
            pages.append(folders.page_of(bi.classical(totals(), bi.Assay.load("lag-sedia", frr="1%")), {}).html())
    assert pages[0] == pages[1]
    assert "the option “HIV test that found the positives”" in pages[0]
    for page in (pages[0], (folder / "report.html").read_text("utf-8")):
        assert not re.search(r"`|--\w|Read [\d,]+ rows", prose_of(page))


def test_with_no_recents_the_headline_is_the_upper_limit(lag):
    result = bi.classical(totals(recent=0), lag)
    page = folders.page_of(result, {})
    assert page.headlines[0].value == f"below {100 * result.upper:.2f}"
    assert page.lead[0].startswith("Quote the upper limit")


def test_every_input_file_has_its_checksum(command, tmp_path):
    inputs = {
        "s.csv": "hiv,recent,site,count\n0,,a,900\n1,0,a,90\n1,1,a,12\n0,,b,800\n1,0,b,70\n1,1,b,20\n",
        "assay.toml": 'mdri = "130d"\n',
        "groups.csv": "site,frr\na,0.1%\nb,0.2%\n",
        "enrolled.csv": "site,share\na,0.8\nb,0.2\n",
        "plan.toml": 'by = ["site"]\n',
    }
    for name, text in inputs.items():
        (tmp_path / name).write_bytes(text.encode())
    files = "--assay assay.toml --group-assays groups.csv --standardise-to enrolled.csv --settings plan.toml"
    assert command(f"classical s.csv {files} --out out").status == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert [page.count(hashlib.sha256(text.encode()).hexdigest()) for text in inputs.values()] == [1] * 5


@pytest.mark.parametrize("name", ["fit-1-pymc5.nc", "fit-2.nc"])
def test_a_fit_of_an_earlier_format_has_its_report(name):
    page = folders.page_of(bi.load(ROOT / "tests" / "fixtures" / name), {})
    assert "Every prior of the model" in page.html()
    assert word.document(page)


def test_a_spreadsheet_has_one_number_in_a_cell():
    rows = [
        ["Age", "women", "tested / recent"],
        ["15-19", "0.40 (0.10 to 0.90)*", "1,200 / 3"],
        ["All", "1.0 (0.5 to 2.0)", ""],
    ]
    assert spreadsheets.cells(Table("ages", "", rows)) == [
        ["Age", "women", "women, lower", "women, upper", "women, few recents", "tested", "recent"],
        ["15-19", "0.40", "0.10", "0.90", "*", "1200", "3"],
        ["All", "1.0", "0.5", "2.0", "", "", ""],
    ]


def test_the_steps_lead_from_the_classical_figure_to_the_corrected_one(trial_fit):
    page = folders.answer_page(trial_fit)
    tables = {table.name: table.rows for table in page.every(Table)}
    assert (tables["steps"][1][1], tables["steps"][-1][1]) == (tables["estimates"][2][1], tables["estimates"][1][1])
    selection = next(step for step in trial_fit.steps if step.name == "selection")
    assert f"turned away. Allowing for that raises the estimate by {selection.factor - 1:.0%}." in page.text
    assert "ias factor" not in page.html()


def test_a_fits_own_calibration_check_goes_into_its_report(lag):
    fit = bi.fit(totals(), lag, seed=1)
    verdict = bi.sbc(like=fit, replicates=10, seed=1, workers=1)
    page = folders.page_of(folders.with_calibration(fit, verdict), {})
    assert verdict._verdict() in page.cautions
    assert "calibration" in [table.name for table in page.every(Table)]
    failed = replace(verdict, quantities=verdict.quantities.assign(calibrated=False))
    assert "NOT CALIBRATED:" in folders.answer_page(folders.with_calibration(fit, failed)).alarm

    broken = bi.sbc(like=fit, simulate_with={"mdri": "20d"}, replicates=10, seed=1, workers=1)
    page = folders.answer_page(folders.with_calibration(fit, type(broken).from_dict(broken.to_dict())))
    assert page.alarm.startswith("NOT CALIBRATED if mdri = 20d")
    assert "simulated with mdri = 20d, which the analysis does not assume" in " ".join(page.cautions)


def test_the_classical_estimate_can_be_worked_out_from_the_methods():
    survey = bi.Survey.from_totals(hiv_tested=8000, positive=2000, recency_tested=2000, recent=60, treated=1500)
    result = bi.classical(survey, bi.Assay(mdri="0.4y", frr_untreated="1%"))
    assert "the 1,500 positives who are treated are left out of both P and R" in folders.page_of(result, {}).text
    prevalence, recent_share = 500 / 6500, 60 / 500
    assert result.estimate == pytest.approx(prevalence * (recent_share - 0.01) / ((1 - prevalence) * (0.4 - 0.01 * 2)))


def test_the_first_page_says_which_assumption_could_turn_a_conclusion(lag):
    def cautions(infections):
        return " ".join(folders.answer_page(bi.classical(totals(), lag, arms={"drug": (infections, 1900)})).cautions)

    assert "for drug, the MDRI" in cautions(28)
    assert "is the same over a plausible range" in cautions(2)
