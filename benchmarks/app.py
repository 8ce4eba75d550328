"""How long the page takes to answer, against the library doing the same work. It needs Chromium."""

import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import bayesinc as bi
from bayesinc.app.opening import EXAMPLE
from bayesinc.report.folders import answer_page

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from browsing import chromium, open_page, press, running_app

# In the browser: from setting a control to the new answer being on the screen.
TIMED = """async ([selector, value, event]) => {
  const began = performance.now(), control = document.querySelector(selector);
  control.value = value;
  control.dispatchEvent(new Event(event, { bubbles: true }));
  while (document.querySelector(".busy, #working")) await new Promise((done) => setTimeout(done, 10));
  await document.querySelector("#rest img").decode();
  return (performance.now() - began) / 1000;
}"""
ASSAY = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")


def seconds(calculate):
    """To calculate a result, and to draw the tables and plots that open its report."""
    began = time.perf_counter()
    answer_page(calculate())
    return time.perf_counter() - began


def show(name, pairs):
    page, library = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(one / other for one, other in pairs)
    print(f"{name}: page {page:.2f} s, library {library:.2f} s, median ratio {ratio:.2f}")


def priors(page):
    press(page, "A simulated example", "3. The result")
    page.wait_for_selector("#rest table")
    refit = partial(bi.fit, bi.read_survey(EXAMPLE, exclusion_window="3mo"), ASSAY, seed=1)
    seconds(refit)
    for upper in range(50, 95, 5):
        prior = f"0.05..0.{upper}"
        on_page = page.evaluate(TIMED, ["#fit_attendance_ratio", prior, "change"])
        yield on_page, seconds(partial(refit, attendance_ratio=prior))


def sliders(page):
    press(page, "Correct a published estimate")
    ranges = {"attendance_ratio": "0.2..0.6", "testing_rate": "0.5..2", "treated_share": "60%..90%"}
    correct = partial(bi.correct, ASSAY, estimate="2.41%", interval="1.82%..3.19%", **ranges)
    for months in range(4, 13):
        on_page = page.evaluate(TIMED, ["[data-field=exclusion_window] [type=range]", months, "input"])
        yield on_page, seconds(partial(correct, exclusion_window=f"{months}mo"))


with tempfile.TemporaryDirectory() as folder, running_app(Path(folder)) as app, chromium() as browser:
    opened = open_page(browser, app.address)
    show("A changed prior", list(priors(opened)))
    show("A moved slider", list(sliders(opened)))
