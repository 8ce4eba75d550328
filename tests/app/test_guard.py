"""Every request here goes to the app that these tests started, on the loopback address."""

import http.client
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from bayesinc.app import guard

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def ask(app, path="/TOKEN/", method="GET", **headers):
    address = urlsplit(app.address)
    connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=120)
    filled = {name: value.replace("PORT", str(address.port)) for name, value in headers.items()}
    connection.request(method, path.replace("TOKEN", address.path.strip("/")), headers=filled)
    response = connection.getresponse()
    connection.close()
    return response


def test_the_printed_address_opens_the_page(app):
    assert "default-src 'self'" in ask(app).headers["content-security-policy"]
    assert ask(app, Host="localhost:PORT", Origin="http://localhost:PORT").status == 200
    assert ask(app, "/TOKEN").status == 307
    assert ask(app, "/TOKEN/socket", Origin="http://127.0.0.1:PORT", **UPGRADE).status == 101


@pytest.mark.parametrize("path", ["/", "/app.js", "/socket", "/TOKENx/", "/0123/", "/%C3%A9/", "/x/TOKEN/"])
def test_a_request_without_the_token_is_refused(app, path):
    assert ask(app, path).status == ask(app, path, **UPGRADE).status == 403


@pytest.mark.parametrize(
    "header", [{"Host": "other.test:PORT"}, {"Host": "127.0.0.1"}, {"Origin": "http://other.test"}, {"Origin": "null"}]
)
def test_another_host_or_origin_is_refused_even_with_the_token(app, header):
    assert ask(app, **header).status == ask(app, "/TOKEN/socket", **header, **UPGRADE).status == 403


def test_a_file_over_the_limit_is_refused_before_it_is_sent(app):
    path = "/TOKEN/files/1"
    assert ask(app, path, "POST", **{"Content-Length": str(guard.MOST_BYTES + 1)}).status == 413
    assert ask(app, path, "POST", **{"Transfer-Encoding": "chunked"}).status == 411


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="reads Linux's list of sockets")
def test_it_listens_on_the_loopback_address_only(app):
    port = f"{urlsplit(app.address).port:04X}"
    rows = [line.split() for path in Path("/proc/net").glob("tcp*") for line in path.read_text("utf-8").splitlines()]
    assert [row[1] for row in rows if row[1].endswith(f":{port}") and row[3] == "0A"] == [f"0100007F:{port}"]


def test_a_port_in_use_is_refused_in_a_line(command):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        result = command("app --no-browser --port", ours.getsockname()[1])
    assert result.status == 2
    assert "(another program is using it). Choose another" in result.err
