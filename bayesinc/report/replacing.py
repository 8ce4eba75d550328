"""Writing a run's files into a folder, so that the folder holds that run alone.

A hidden list records what was written, with checksums. The next run removes the files on it that it does not replace,
unless they have changed since: what a user put there, or edited, is theirs.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from bayesinc import files

LIST = ".bayesinc-files.json"
_WITHIN_FOLDER = re.compile(r"((tables|figures)/)?[\w-]+\.\w+")


def write_run(named: Mapping[str, bytes], folder: Path, force: bool) -> None:
    """Write all of these files and remove an earlier run's others, or else change nothing."""
    stale = [folder / name for name in _earlier_files(folder) if name not in named]
    contents = {folder / name: content for name, content in named.items()}
    for path in (folder / "report.html", *contents, *stale):
        files.check_writable(path, force)
    listed = json.dumps({name: _checksum(content) for name, content in named.items()}, indent=0)
    files.write_all(contents | {folder / LIST: listed.encode()}, force=True, remove=stale)


def _earlier_files(folder: Path) -> list[str]:
    try:
        listed = dict(json.loads(_content(folder / LIST)))
    except (ValueError, TypeError):
        return [name for name in _from_page(folder) if (folder / name).is_file()]
    ours = {name: checksum for name, checksum in listed.items() if _WITHIN_FOLDER.fullmatch(name)}
    return [name for name, checksum in ours.items() if _checksum(_content(folder / name)) == checksum]


def _from_page(folder: Path) -> list[str]:
    """Earlier releases left no list. Their page names its tables and figures, and tells what kind of run it was."""
    page = _content(folder / "report.html").decode("utf-8", "replace")
    names = re.findall(r'data-file="(tables/[\w-]+\.csv|figures/[\w-]+\.svg)"', page)
    if _content(folder / "settings.toml").startswith(b"# Written by bayesinc."):
        names.append("settings.toml")
    # Without a summary, the page was made again from a fit that the user had saved there.
    if page and b'"diagnostics"' in _content(folder / "summary.json"):
        names.append("fit.nc")
    if page and _content(folder / "summary.csv").partition(b"\n")[0].endswith(b",source"):
        names += ["summary.csv", *(f"{Path(name).stem}.png" for name in names if name.startswith("figures/"))]
    return names


def _content(path: Path) -> bytes:
    return files.read_bytes(path) if path.is_file() else b""


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
