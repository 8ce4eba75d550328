"""The files of one analysis, in a private folder where its settings find them by name."""

import hashlib
import re
import shutil
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path, PureWindowsPath


class Uploads:
    """`checksums` has each file that is here, by its name. `changes` counts those replaced or deleted."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self.folder, self.changes = folder, 0
        self.checksums: dict[str, str] = {}

    def add(self, source: Path, name: str, taken: Collection[str] = ()) -> str:
        """Copy a file in, and return its name here, which is none of those `taken` by other files."""
        with source.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
        name = free_name(name, [each for each in taken if self.checksums.get(each) != checksum])
        # Some disks take names that differ only in their capitals as one.
        self.keep_only([each for each in self.checksums if each.casefold() != name.casefold()])
        shutil.copyfile(source, self.folder / name)
        self.checksums[name] = checksum
        return name

    def keep_only(self, names: Collection[str]) -> None:
        for name in self.checksums.keys() - set(names):
            del self.checksums[name]
            self.changes += 1
            with suppress(OSError):  # Windows keeps a file that a calculation is reading, until the page closes
                (self.folder / name).unlink()


def free_name(path: str, taken: Collection[str] = ()) -> str:
    """The last part of a path, as a name that any disk allows and that differs from those `taken`."""
    allowed = re.sub(r'[<>:"|?*=\x00-\x1f]', "_", PureWindowsPath(path).name).strip(" .")[-80:]
    name, used = Path(allowed.removeprefix("-") or "file"), {each.casefold() for each in taken}
    tries = (name.name if number == 1 else f"{name.stem} ({number}){name.suffix}" for number in count(1))
    return next(each for each in tries if each.casefold() not in used)
