"""Serving the page on the loopback address until the user stops it."""

import errno
import secrets
import signal
import socket
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from bayesinc.app.guard import Guard
from bayesinc.app.private_folder import PrivateFolder
from bayesinc.app.server import Server
from bayesinc.errors import InputError, located
from bayesinc.wording import Option

# Windows numbers the errors of its sockets apart: these are "address in use" and "access denied".
_IN_USE, _DENIED = (errno.EADDRINUSE, 10048), (errno.EACCES, 10013)


def serve(port: int, open_browser: bool) -> None:
    """With port 0, on any that is free. Ctrl-C stops it."""
    with located(Option("port")):
        listener = _listener(port)
    token, port = secrets.token_hex(16), listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/{token}/"
    # Uploads go into one private folder, so that those of a page that is still open are deleted on stopping too.
    folder = PrivateFolder()
    pages = Server(folder.path)
    # Without pings, a page stays connected through a long read or a laptop's sleep.
    config = uvicorn.Config(
        Guard(pages.app, token, port),
        lifespan="off",
        log_level="error",
        proxy_headers=False,
        ws_ping_interval=None,
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    if hasattr(signal, "SIGHUP"):  # the terminal was closed
        signal.signal(signal.SIGHUP, server.handle_exit)
    try:
        with listener, suppress(KeyboardInterrupt):
            print(f"bayesinc is at {address}\nYour data stay on this computer. Press Ctrl-C to stop.", flush=True)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.run([listener])
    finally:
        pages.close()
        folder.delete()


def _listener(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError("give a number from 1 to 65535.")
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reasons = dict.fromkeys(_IN_USE, "another program is using it") | dict.fromkeys(_DENIED, "it is reserved")
        reason = reasons.get(error.errno or 0, error.strerror)
        raise InputError(f"{port} cannot be used ({reason}). Choose another, or leave it out.") from None
