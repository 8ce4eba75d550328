"""A shortcut on the desktop that starts the page, so that a terminal is needed only once."""

import re
import shlex
import sys
from pathlib import Path

import platformdirs

from bayesinc import files
from bayesinc.errors import InputError


def make() -> Path:
    """Write it, and return its path. It opens a window that stops the page when it is closed."""
    name, text = for_platform(sys.platform, sys.executable)
    path = platformdirs.user_desktop_path() / name
    if not path.parent.is_dir():
        raise InputError(f"No desktop was found at {path.parent}.")
    if path.is_file() and b"-m bayesinc app" not in files.read_bytes(path):
        raise InputError(f"{path} already exists, and is not this page's shortcut. Rename it, and try again.")
    files.write_all({path: text.encode()}, force=True)
    path.chmod(0o755)
    return path


def for_platform(platform: str, python: str) -> tuple[str, str]:
    """The shortcut's name and its text."""
    if platform == "win32":
        # The code page lets the path have any letters. The pause keeps an error in view.
        lines = ["@echo off", "chcp 65001 >nul", f'"{python.replace("%", "%%")}" -m bayesinc app || pause']
        return "bayesinc.cmd", "\r\n".join([*lines, ""])
    if platform == "darwin":
        return "bayesinc.command", f"#!/bin/sh\nexec {shlex.quote(python)} -m bayesinc app\n"
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=bayesinc",
        f'Exec="{quoted}" -m bayesinc app',
        "Terminal=true",
    ]
    return "bayesinc.desktop", "\n".join([*lines, ""])
