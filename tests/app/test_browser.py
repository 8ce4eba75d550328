import json
import os
import random
import re
import shlex
import signal
import time
import tomllib
import zipfile
from pathlib import Path

import openpyxl
import pytest
from browsing import PATIENCE_MS, chromium, download, enter, open_page, press, running_app, settle, upload
from playwright.sync_api import expect
from support import BOTSWANA

import bayesinc as bi
from bayesinc import printing
from bayesinc.app import guard

pytestmark = pytest.mark.slow
MARKUP = '<img src=x onerror="alert(1)">'
TOO_WIDE = "[...document.querySelectorAll('.scrolls:not(#first-rows)')].filter(s => s.scrollWidth > s.clientWidth)"
HEADER = "hiv,recent,odn,age,site,wt,psu"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser, app):
    """Whatever a test does, the page has no error, fetches nothing from elsewhere, and fits its screen."""
    page = open_page(browser, app.address)
    yield page
    assert page.faults == []
    assert [url for url in page.fetched if not url.startswith((app.address, "data:"))] == []
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1280, 720]
    assert page.evaluate(TOO_WIDE) == []
    assert re.findall(r"--[a-z]\S*", page.inner_text("body")) == []
    page.close()
    assert "Traceback" not in (app.folder / "stderr.txt").read_text("utf-8")


def people(path, seed=1, header=HEADER):
    """A simulated survey of 1,500, whose readings call more people recent than its column of results does."""
    draw, lines = random.Random(seed), [header]
    for number in range(1500):
        is_positive, reading = draw.random() < 0.25, round(draw.uniform(0.5, 9), 2)
        results = f"1,{int(reading < 1.2)},{reading}" if is_positive else "0,,"
        lines.append(f"{results},{draw.randint(15, 49)},{'ab'[number % 2]},{draw.randint(1, 3)},{number // 25}")
    path.write_text("\n".join(lines))
    return path


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def code(page, role, value):
    return page.locator(f"[data-field='column.{role}'] .code", has=page.get_by_text(value, exact=True)).locator(
        "select, input"
    )


def in_force(page):
    items = page.locator("#in-force li").all()
    return {item.get_attribute("data-option"): item.locator("b").inner_text() for item in items}


def figure(page):
    """The figure to quote, once there is one."""
    first = page.locator(".headlines b").first
    expect(first).to_have_text(re.compile(r"\d"))
    return first.inner_text()


def answer_step_2(page):
    press(page, "2. The study", "A household survey", "They took part")
    enter(page, fit_mdri="130 days")
    press(page, "No, the assay alone")


def from_botswanas_totals(page):
    press(page, "Four totals")
    enter(page, **{f"fit_{name}": f"{count:,}" for name, count in BOTSWANA.items()})
    answer_step_2(page)


def test_from_an_untidy_workbook_to_a_report_with_the_commands_figures(page, trial, command, tmp_path):
    rows = [["Screening log (simulated)"], [], ["ID", "HIV result", "LAg final", MARKUP, "Months since last test"]]
    for number, person in enumerate(
        trial.records[["hiv", "recent", "aware", "years_since_test"]].astype(float).itertuples()
    ):
        recency, knew = {1: "Recent", 0: "LT"}.get(person.recent), {1: "<b>knew</b>", 0: "No"}.get(person.aware)
        rows.append([number, 2 - int(person.hiv), recency, knew, round(min(12 * person.years_since_test, 240), 1)])
    upload(page, "fit_file", workbook(tmp_path / "my log.xlsx", *rows, ["Total", len(trial.records)]))
    expect(page.locator("#fit_column_hiv")).to_have_value("HIV result")
    expect(page.locator("#fit_column_hiv-refusal")).to_contain_text("Say what each value means")
    code(page, "hiv", "1").select_option("positive")
    code(page, "hiv", "2").select_option("negative")
    enter(page, fit_column_aware=MARKUP)
    code(page, "aware", "<b>knew</b>").select_option("aware")
    expect(page.locator("#totals")).to_contain_text(str(trial.survey.totals))

    press(page, "Next: the study", "A trial's screening", "They took part")
    enter(page, fit_exclusion_window="3 months", fit_mdri="171")
    expect(page.locator("#fit_mdri-refusal")).to_contain_text("no unit")
    enter(page, fit_mdri="171d", fit_mdri_rse="6%", fit_frr="0.5%", fit_frr_rse="40%")
    press(page, "No, the assay alone", "Next: the result")
    shown = figure(page)

    press(page, "Next: take it away")
    page.fill("#fit_title", MARKUP)  # not entered: pressing the button must enter it
    zipfile.ZipFile(download(page, "All of it", tmp_path)).extractall(tmp_path)
    downloaded = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert tomllib.loads((tmp_path / "settings.toml").read_text("utf-8"))["title"] == MARKUP
    assert MARKUP not in (tmp_path / "report.html").read_text("utf-8")
    assert f">{shown}<" in (tmp_path / "report.html").read_text("utf-8")
    assert shown == printing.figure(100 * downloaded["incidence"]["median"])
    assert command("fit --settings settings.toml --json").json() == downloaded
    line = shlex.split(page.locator("#command").text_content())[1:]
    assert command("", *line, "--json").json() == downloaded

    # A week later, in another page.
    later = open_page(page.context.browser, page.url)
    upload(later, "open", tmp_path / "fit.nc")
    assert (figure(later), in_force(later)) == (shown, in_force(page))
    enter(later, fit_attendance_ratio="0.2 to 0.8")
    expect(later.locator(".questions")).to_contain_text("The settings name the file my log.xlsx")
    upload(later, "open", tmp_path / "settings.toml", tmp_path / "my log.xlsx")
    press(later, "1. Data")
    expect(later.locator("#totals")).to_contain_text(str(trial.survey.totals))
    later.close()


def test_another_file_clears_how_the_last_was_read_and_a_corrected_one_keeps_it_in_view(page, tmp_path):
    upload(page, "fit_file", people(tmp_path / "first.csv"))
    enter(page, fit_recent_rule="odn <= 1.5", fit_where="age >= 20", fit_weight="wt", fit_cluster="psu", fit_by="site")
    before = in_force(page)
    page.click("#fold-rules summary")
    upload(page, "fit_file", people(tmp_path / "corrected.csv", seed=2))
    assert in_force(page) == before | {"file": "corrected.csv"}
    expect(page.locator("#note")).to_contain_text("still in force")
    expect(page.locator("#in-force [data-option=where]")).to_be_in_viewport()

    other = people(tmp_path / "other.csv", header=HEADER.replace("psu", "village"))
    upload(page, "fit_file", other)
    assert in_force(page).keys() == {"file", "seed"}
    expect(page.locator("#note")).to_contain_text("Cleared")
    expect(page.locator("#totals")).to_contain_text(str(bi.read_survey(other).totals))


def test_two_columns_that_could_be_the_result_are_a_question(page, tmp_path):
    (tmp_path / "a.csv").write_text("hiv,recency_test_done,recency_result\n" + "0,,\n" * 90 + "1,1,0\n" * 9 + "1,1,1\n")
    upload(page, "fit_file", tmp_path / "a.csv")
    expect(page.locator(".questions")).to_contain_text("“recency_result” or “recency_test_done”")
    assert page.locator("#totals").count() == 0
    enter(page, fit_column_recent="recency_result")
    expect(page.locator("#totals")).to_contain_text(" 1 recent")


def test_odd_sheets_can_be_read_by_picking_the_header_row(page, tmp_path):
    body = [["neg", None, "x"]] * 30 + [["pos", "yes", "x"], ["pos", "no", "x"]]
    upload(page, "fit_file", workbook(tmp_path / "a.xlsx", ["result", "result", "result"], *body))
    expect(page.locator("#first-rows")).to_contain_text("result")
    form_line = ["Clinic", "North", "Page 1"]
    upload(page, "fit_file", workbook(tmp_path / "b.xlsx", form_line, ["first", "second", "third"], *body))
    page.locator("#first-rows").get_by_role("button", name="2", exact=True).click()
    enter(page, fit_column_hiv="first", fit_column_recent="second")
    expect(page.locator("#totals")).to_contain_text("32 tested")
    (tmp_path / "c.csv").write_text("site,hiv_tested,positive,recency_tested,recent\na,900,90,90,5\nb,800,70,70,3\n")
    upload(page, "fit_file", tmp_path / "c.csv")
    expect(page.locator("#totals")).to_contain_text("1,700 tested")


def test_every_value_that_needs_a_meaning_has_one_place_to_give_it(page, tmp_path):
    spellings = [f"result {letter}" for letter in "abcdefghijklmnopq"]
    rows = [[2, None, 5]] * 20 + [["2", None, "see notes"]] * 20 + [[1, each, 7] for each in spellings]
    upload(page, "fit_file", workbook(tmp_path / "a.xlsx", ["hiv", "recent", "months_since_test"], *rows))
    code(page, "hiv", "1").select_option("positive")
    code(page, "hiv", "2").select_option("negative")  # one menu, or this would be ambiguous
    for each in spellings:
        settle(page)
        code(page, "recent", each).select_option(index=1 if each.endswith("a") else 2)
    code(page, "time_since_test", "see notes").fill("missing")
    page.keyboard.press("Enter")
    expect(page.locator("#totals")).to_contain_text("57 tested for HIV, 17 positive")


def test_a_look_at_the_example_the_totals_or_a_reload_loses_nothing(page, tmp_path):
    upload(page, "fit_file", people(tmp_path / "a.csv"))
    enter(page, fit_weight="wt", fit_column_recent="", fit_recent_rule="odn <= 1.5")
    answer_step_2(page)
    before = in_force(page)
    press(page, "1. Data", "A simulated example")
    expect(page.locator("#totals")).to_contain_text("simulated")
    press(page, "Four totals")
    assert "weight" not in in_force(page)
    press(page, "A file")
    assert in_force(page) == before
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.reload()
    settle(page)
    assert (in_force(page), asked) == (before, ["beforeunload"])
    expect(page.locator("#totals")).to_contain_text("1,500 tested")


def test_the_first_click_after_typing_counts(page):
    press(page, "2. The study")
    page.fill("#fit_mdri", "130")  # its refusal moves all that is below it
    box = page.locator("#fold-trial summary, #fold-reference-survey summary").first
    box.scroll_into_view_if_needed()
    box.click(delay=700)
    expect(box.locator("..")).to_have_attribute("open", "")
    page.fill("#fit_mdri", "130d")
    page.get_by_role("button", name="Next").click(delay=700)
    expect(page.get_by_role("tab", name="3. The result")).to_have_attribute("aria-selected", "true")
    assert in_force(page)["mdri"] == "130d"


def test_step_2_follows_step_3_and_a_cancelled_or_crashed_fit_loses_nothing(page, app, tmp_path):
    from_botswanas_totals(page)
    expect(page.locator("#treatment")).to_contain_text("not allowed for")
    press(page, "3. The result")
    first = figure(page)

    enter(page, fit_draws="100000")
    expect(page.locator("#figure-classical")).to_have_text("1.07")
    page.fill("#fit_testing_rate", "1 to 2")
    press(page, "Cancel", "4. Take it away")
    expect(page.locator("#lead")).to_contain_text("Cancelled.")
    assert page.locator("#working, .downloads").count() == 0
    press(page, "Run it again")
    expect(page.locator("#lead")).to_contain_text("The fit is running")
    for task in Path(f"/proc/{app.pid}/task").iterdir():
        for child in (task / "children").read_text("utf-8").split():
            if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes():
                os.kill(int(child), signal.SIGKILL)
    expect(page.locator("#lead")).to_contain_text("stopped early")

    press(page, "3. The result")
    enter(page, fit_seed="many")
    expect(page.locator("#fit_seed-refusal")).to_contain_text("not a whole number")
    enter(page, fit_draws="", fit_testing_rate="", fit_seed="1")
    assert page.locator(".headlines b").first.inner_text() == first  # at once, with no fit
    press(page, "4. Take it away")
    assert first in download(page, "The report, as a web page", tmp_path).read_text("utf-8")

    press(page, "3. The result")
    enter(page, fit_draws="15")
    press(page, "4. Take it away")
    expect(page.locator("#lead")).to_contain_text("NOT TO BE TRUSTED")
    press(page, "3. The result")
    enter(page, fit_seed="many", fit_model="testing-history", fit_treated_share="50%")
    press(page, "2. The study")
    expect(page.locator("#model")).to_have_text("testing-history")
    expect(page.locator("#treatment")).to_contain_text("50")
    assert page.locator("[name=kind]:checked").count() == 0
    expect(page.get_by_role("radio", name="Yes", exact=True)).to_be_checked()


def test_the_correct_tab_follows_its_assay_reads_rates_per_100_and_has_a_report(page, command, tmp_path):
    press(page, "Correct a published estimate")
    plot = page.locator("#rest img").last
    before = plot.get_attribute("src")
    for _ in range(3):
        page.press("[data-field=exclusion_window] [type=range]", "ArrowRight")
    expect(page.locator("#correct_exclusion_window")).to_have_value("6 months")
    assert plot.get_attribute("src") != before
    enter(page, correct_assay="lag-sedia", correct_interval="0.15–0.38", correct_estimate="0.24")
    expect(page.locator(".headlines")).to_be_in_viewport()
    expected = bi.correct(
        bi.Assay.load("lag-sedia", screening_test="antibody-rapid"),
        estimate=0.0024,
        interval="0.15%..0.38%",
        attendance_ratio="0.2..0.6",
        testing_rate="0.5..2",
        exclusion_window="6mo",
    )
    assert figure(page) == printing.figure(100 * expected.summary().loc["incidence", "median"])
    zipfile.ZipFile(download(page, "All of it", tmp_path)).extractall(tmp_path)
    assert command("correct --settings settings.toml --json").json() == json.loads(
        (tmp_path / "summary.json").read_text("utf-8")
    )


def test_a_plan_is_the_commands_and_a_second_press_replaces_the_first(page, command, tmp_path):
    press(page, "Plan a screening", "The corrected estimate too", "Plan the screening", "They were not eligible")
    enter(
        page, design_design_effect_prevalence="1.5", design_non_disclosure="20%", design_exclusion_window="0, 3 months"
    )
    press(page, "The classical estimate only", "Plan the screening")
    expect(page.locator("#advice")).to_be_in_viewport()
    zipfile.ZipFile(download(page, "All of it", tmp_path)).extractall(tmp_path)
    assert tomllib.loads((tmp_path / "settings.toml").read_text("utf-8"))["known_positives"] == "ineligible"
    found = command("design --settings settings.toml --json").json()
    assert found == json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert found["advice"] in page.inner_text("aside")


def test_pages_keep_their_data_apart_and_files_go_when_they_close_or_the_app_stops(browser, tmp_path):
    def uploads():
        return {name for _, _, names in os.walk(tmp_path) for name in names if name.endswith(".csv")}

    with running_app(tmp_path) as app:
        first, second = (open_page(browser, app.address) for _ in range(2))
        for each, name, negatives in ((first, "first.csv", 10), (second, "second.csv", 20)):
            content = b"hiv,recent\n" + b"0,\n" * negatives + b"1,1\n1,0\n"
            upload(each, "fit_file", {"name": name, "mimeType": "text/csv", "buffer": content})
            expect(each.locator("#totals")).to_contain_text(f"{negatives + 2} tested")
        assert "second.csv" not in first.content()
        assert uploads() == {"first.csv", "second.csv"}
        second.close()
        eventually(lambda: uploads() == {"first.csv"})
        app.terminate()
        assert app.wait() == 0
    expect(first.locator("#trouble")).to_contain_text("has stopped")
    first.close()
    assert [path.name for path in tmp_path.iterdir()] == ["stderr.txt"]


def test_a_file_that_is_too_large_or_no_table_is_refused(page, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(guard.MOST_BYTES + 1)
    upload(page, "fit_file", tmp_path / "huge.csv")
    expect(page.locator("#trouble")).to_contain_text("over the page's limit")
    assert not [url for url in page.fetched if "/files/" in url]
    upload(page, "fit_file", {"name": "a.xlsx", "mimeType": "text/plain", "buffer": b"PK\x03\x04 cut short"})
    expect(page.locator("#rest .refused")).to_contain_text("a.xlsx")


def test_the_keyboard_alone_reaches_the_settings_file(page):
    def tab_to(words):
        for _ in range(200):
            page.keyboard.press("Tab")
            if (
                page.evaluate("document.activeElement.closest('button, label')?.innerText ?? ''")
                .strip()
                .startswith(words)
            ):
                return
        pytest.fail(f"the keyboard does not reach {words}")

    tab_to("A file")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#totals")).to_contain_text("simulated")
    tab_to("Next")
    for _ in range(3):
        page.keyboard.press("Enter")
        settle(page)
    figure(page)
    tab_to("The settings file")
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    assert 'file = "simulated-screening.csv"' in started.value.path().read_text("utf-8")


# For each step, the values that a walk may give to each field. The empty one takes the option away.
CHANGES = {
    "1. Data": {
        "recent_rule": ["odn <= 1.5", "odn <= 2"],
        "where": ["age >= 20", "age < 45"],
        "weight": ["wt"],
        "by": ["site"],
    },
    "2. The study": {"frr": ["0.5%", "1%"], "mdri_rse": ["5%"], "cutoff": ["1 year"]},
    "3. The result": {"level": ["90%"]},
}


@pytest.mark.parametrize(("seed", "ending"), [(1, "fit"), (2, "classical"), (3, "classical"), (4, "fit")])
def test_a_random_walk_ends_on_the_figures_of_its_downloaded_settings(page, command, tmp_path, seed, ending):
    draw, methods = random.Random(seed), {"fit": "Corrected for", "classical": "A frequentist"}
    headers = [HEADER, HEADER, HEADER.replace("psu", "village")]
    files = [people(tmp_path / f"survey {number}.csv", number, header) for number, header in enumerate(headers)]
    upload(page, "fit_file", files[0])
    answer_step_2(page)

    def change():
        step = draw.choice([*CHANGES])
        name = draw.choice([*CHANGES[step]])
        press(page, step)
        control = page.locator(f"#fit_{name}, #classical_{name}").get_attribute("id")
        enter(page, **{control: draw.choice([*CHANGES[step][name], *CHANGES[step][name], ""])})

    def another_file():
        press(page, "1. Data")
        upload(page, page.locator("[data-field=file] input").get_attribute("id"), draw.choice(files))

    def look_elsewhere():
        press(page, "1. Data", draw.choice(["Four totals", "A simulated example", "Two prevalences"]))
        press(page, "2. The study", "1. Data", "A file")

    def cancel():
        press(page, "3. The result", methods["fit"])
        page.evaluate("document.querySelector('#working button')?.click()")
        press(page, methods[ending], "1. Data")

    def reload():
        page.reload()
        settle(page)

    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "3. The result", methods[ending])
    for move in draw.choices([change, another_file, look_elsewhere, cancel, reload], [8, 3, 2, 1, 1], k=14):
        move()
    press(page, "3. The result")
    if page.get_by_role("button", name="Run it again").count():
        press(page, "Run it again")
    shown, interval = figure(page), page.inner_text(".headlines > :first-child")
    press(page, "4. Take it away")
    settings = tomllib.loads(download(page, "The settings file", tmp_path).read_text("utf-8"))
    assert settings.keys() - {"format_version", "command"} == in_force(page).keys()
    found = command(f"{ending} --settings settings.toml --json").json()
    figures, middle = (found["incidence"], "median") if ending == "fit" else (found["classical"], "estimate")
    assert shown == printing.figure(100 * figures[middle])
    assert printing.span(100 * figures["lower"], 100 * figures["upper"]) in interval
