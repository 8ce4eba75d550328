"""What stands between the page and everything else on this computer or in its browser.

Other users can reach the loopback address, and any web site can make a browser send requests to it. So a request
must carry the token, which starts its path, and name no other host or origin.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 500 * 2**20
TOO_LARGE = (
    f"This file is over the page's limit of {MOST_BYTES // 2**20} MB. Save a copy with only the columns that are "
    "needed."
)
_HEADERS = {
    # The browser is to fetch nothing from elsewhere.
    "content-security-policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {name + ("" if port == 80 else f":{port}") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope)
        if refusal is None:
            await self._app({**scope, "root_path": f"/{self._token}"}, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        token, slash, _ = scope["path"].removeprefix("/").partition("/")
        is_ours = host in self._hosts and headers.get("origin", f"http://{host}") == f"http://{host}"
        if not (is_ours and secrets.compare_digest(token.encode(errors="replace"), self._token.encode())):
            return PlainTextResponse("Open the whole address that bayesinc printed when it started.", 403)
        if not slash:
            return RedirectResponse(f"/{token}/")
        if "transfer-encoding" in headers:
            return PlainTextResponse("A file must come with its size.", 411)
        if int(headers.get("content-length", 0)) > MOST_BYTES:
            return PlainTextResponse(TOO_LARGE, 413)
        return None
