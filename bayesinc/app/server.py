"""The page's addresses: its files, a socket for each open page, and that page's uploads and downloads."""

import asyncio
import mimetypes
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket, WebSocketDisconnect

from bayesinc.app import guard, layout, steps
from bayesinc.app.desk import Desk
from bayesinc.app.outcome import attempt
from bayesinc.app.words import PageWords
from bayesinc.wording import worded_for

# A page that is reloaded finds its desk again. One that stays away for this long was closed.
SECONDS_TO_RETURN = 20
_SECONDS_BETWEEN_LOOKS = 0.05


@dataclass
class _Seat:
    """A desk, with what the server keeps for it. `leaving` runs while no page is connected to it."""

    desk: Desk
    leaving: asyncio.TimerHandle | None = None
    arrived: dict[str, Path] = field(default_factory=dict)
    sending: dict[str, bytes] = field(default_factory=dict)


class Server:
    """Each open page has its own desk, in a folder within `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._thread = folder, ThreadPoolExecutor(1)
        self._seats: dict[str, _Seat] = {}
        # Windows takes these from its registry, where other programs often leave them wrong.
        mimetypes.add_type("text/javascript", ".js")
        mimetypes.add_type("text/css", ".css")
        routes = [
            WebSocketRoute("/socket", self._socket),
            Route("/files/{seat}", self._receive_file, methods=["POST"]),
            Route("/files/{seat}/{ticket}", self._send_file),
            Mount("/", StaticFiles(directory=Path(__file__).parent / "www", html=True)),
        ]
        self.app = Starlette(routes=routes)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        for seat in list(self._seats.values()):
            seat.desk.close()

    async def _socket(self, socket: WebSocket) -> None:
        await socket.accept()
        name = self._seat_for(socket.query_params.get("seat", ""))
        seat = self._seats[name]
        try:
            with suppress(WebSocketDisconnect):
                await socket.send_json({"seat": name, "limit": guard.MOST_BYTES, "tooLarge": guard.TOO_LARGE})
                await self._converse(socket, seat)
        finally:
            seat.leaving = asyncio.get_running_loop().call_later(SECONDS_TO_RETURN, self._dismiss, name)

    def _seat_for(self, name: str) -> str:
        """The desk that the page had, unless another page is at it, as when a browser's tab is duplicated."""
        if name in self._seats and (leaving := self._seats[name].leaving):
            leaving.cancel()
            self._seats[name].leaving = None
            return name
        name = secrets.token_hex(12)
        (self._folder / name).mkdir()
        self._seats[name] = _Seat(Desk(self._folder / name))
        return name

    def _dismiss(self, name: str) -> None:
        self._thread.submit(self._seats.pop(name).desk.close)

    async def _converse(self, socket: WebSocket, seat: _Seat) -> None:
        """Each screen says how many events it follows from, so that the browser can pass over an outdated one."""
        handled, progress = 0, ""
        await socket.send_json(await self._run(partial(_frame, seat)) | {"handled": handled})
        receiving = asyncio.ensure_future(socket.receive_json())
        try:
            while True:
                await asyncio.wait([receiving], timeout=_SECONDS_BETWEEN_LOOKS if seat.desk.is_busy else None)
                if receiving.done():
                    event, handled = receiving.result(), handled + 1
                    receiving = asyncio.ensure_future(socket.receive_json())
                    await socket.send_json(await self._run(partial(_frame, seat, event)) | {"handled": handled})
                elif await self._run(partial(_in_words, seat.desk, seat.desk.advance)):
                    await socket.send_json(await self._run(partial(_frame, seat)) | {"handled": handled})
                elif progress != (progress := seat.desk.job.progress):
                    await socket.send_json({"progress": progress})
        finally:
            receiving.cancel()

    async def _run(self, call: Callable[[], Any]) -> Any:
        return await asyncio.get_running_loop().run_in_executor(self._thread, call)

    async def _receive_file(self, request: Request) -> Response:
        """The file waits under a ticket, until an event says what it is for."""
        if (seat := self._seats.get(request.path_params["seat"])) is None:
            return PlainTextResponse("This page was closed. Reload it.", 404)
        ticket = secrets.token_hex(8)
        path = seat.desk.folder / ticket
        try:
            with path.open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
        except (ClientDisconnect, OSError):
            path.unlink(missing_ok=True)
            return PlainTextResponse("The file could not be copied. Check that the disk has room.", 507)
        seat.arrived[ticket] = path
        return PlainTextResponse(ticket)

    async def _send_file(self, request: Request) -> Response:
        seat = self._seats.get(request.path_params["seat"])
        content = seat.sending.pop(request.path_params["ticket"], None) if seat else None
        return Response(content, 404 if content is None else 200, media_type="application/octet-stream")


def _in_words(desk: Desk, call: Callable[[], Any]) -> Any:
    with worded_for(PageWords(desk.form.command)):
        return call()


def _frame(seat: _Seat, event: dict[str, Any] | None = None) -> dict[str, Any]:
    """Carry out an event, if there is one, and draw the screen."""
    desk, frame = seat.desk, {}
    if event is not None and event["do"] == "show":
        frame["show"] = event["field"]
        event = {"do": "go", "step": steps.step_of(desk.form, event["field"]) if desk.tab == "fit" else ""}
    if event is not None:
        chosen = {name: seat.arrived.pop(ticket) for name, ticket in event.pop("tickets", {}).items()}
        handling = partial(desk.handle, event | ({"chosen": chosen} if chosen else {}))
        desk.refusal = _in_words(desk, partial(attempt, handling)).error or desk.refusal
        for path in chosen.values():
            path.unlink()
    if desk.sending is not None:
        (name, content), ticket, desk.sending = desk.sending, secrets.token_hex(8), None
        seat.sending[ticket] = content
        frame["download"] = {"name": name, "ticket": ticket}
    drawn = _in_words(desk, partial(attempt, lambda: str(layout.screen(desk))))
    return frame | {"html": drawn.result, "failure": str(drawn.error or ""), "holdsWork": desk.holds_work}
