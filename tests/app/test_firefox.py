"""The main path in Firefox as it is installed, which Playwright cannot drive. It speaks WebDriver BiDi by itself."""

import json
import re
import shutil
import subprocess
import time
from itertools import count

import pytest
from browsing import PATIENCE_MS
from websockets.sync.client import connect

from bayesinc import printing
from bayesinc.app.opening import EXAMPLE

pytestmark = pytest.mark.slow
ENTER = "\ue007"


class Firefox:
    def __init__(self, socket):
        self._socket, self._numbers = socket, count()
        self.call("session.new", capabilities={})
        self.context = self.call("browsingContext.getTree")["contexts"][0]["context"]

    def call(self, method, **parameters):
        self._socket.send(json.dumps({"id": next(self._numbers), "method": method, "params": parameters}))
        while "id" not in (answer := json.loads(self._socket.recv(PATIENCE_MS / 1000))):
            pass
        assert answer["type"] == "success", answer
        return answer["result"]

    def wait_for(self, expression):
        """Its value, once it has one and the screen follows from all that was done."""
        script, deadline = f"!document.body.matches('.busy') && ({expression})", time.monotonic() + PATIENCE_MS / 1000
        while time.monotonic() < deadline:
            found = self.call("script.evaluate", expression=script, target={"context": self.context}, awaitPromise=True)
            if found.get("result", {}).get("value"):
                return found["result"]
            time.sleep(0.1)
        pytest.fail(f"Firefox never showed {expression}")

    def find(self, selector, words=""):
        """Scrolled into view."""
        among = f"[...document.querySelectorAll({selector!r})].filter(each => each.textContent.includes({words!r}))"
        found = self.wait_for(f"{among}.slice(0, 1).find(each => !each.scrollIntoView({{block: 'center'}}))")
        return {"sharedId": found["sharedId"]}

    def click(self, selector, words=""):
        move = {
            "type": "pointerMove",
            "x": 0,
            "y": 0,
            "origin": {"type": "element", "element": self.find(selector, words)},
        }
        self._act("pointer", [move, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}])

    def type(self, text):
        self._act("key", [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")])

    def _act(self, device, actions):
        self.call(
            "input.performActions", context=self.context, actions=[{"type": device, "id": device, "actions": actions}]
        )


@pytest.fixture
def firefox(tmp_path):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        pytest.skip("no Firefox on the path")
    (profile := tmp_path / "profile").mkdir()
    preferences = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    (profile / "user.js").write_text("".join(f"user_pref({json.dumps(each)[1:-1]});\n" for each in preferences.items()))
    line = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(found[0] for text in process.stderr if (found := re.search(r"ws://127\.0\.0\.1:\d+", text)))
            with connect(f"{address}/session", proxy=None, max_size=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


def test_from_a_file_to_the_settings_that_give_its_figure(firefox, app, command, tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    firefox.call("browsingContext.setViewport", context=firefox.context, viewport={"width": 1280, "height": 720})
    firefox.call("browsingContext.navigate", context=firefox.context, url=app.address, wait="complete")
    firefox.call("input.setFiles", context=firefox.context, element=firefox.find("#fit_file"), files=[str(EXAMPLE)])
    firefox.find("#totals", "10,000 tested")
    firefox.click("button", "Next: the study")
    firefox.click("label", "A trial's screening")
    firefox.click("label", "They took part")
    for field, text in (("exclusion_window", f"3 months{ENTER}"), ("mdri", f"150 days{ENTER}")):
        firefox.click(f"#fit_{field}")
        firefox.type(text)
    firefox.click("#fit_frr")
    firefox.type("0.5%")  # left for the click to enter
    firefox.click("button", "Next: the result")
    shown = firefox.wait_for("document.querySelector('.headlines b').textContent.replace('…', '')")["value"]
    firefox.click("button", "Next: take it away")
    firefox.click("button", "The settings file")
    saved, deadline = tmp_path / "settings.toml", time.monotonic() + PATIENCE_MS / 1000
    while not (saved.is_file() and saved.stat().st_size):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert 'frr = "0.5%"' in saved.read_text("utf-8")
    assert shown == printing.figure(100 * command("fit --settings settings.toml --json").json()["incidence"]["median"])
