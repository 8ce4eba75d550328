"""Compiled code on disk. A missing, damaged or unwritable cache costs a compilation and nothing else."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from bayesinc import files
from bayesinc.errors import InputError


def entry(description: str, sources: Sequence[Path]) -> Path:
    """Any change to the code that builds or compiles the graph makes earlier entries unreachable."""
    folder = Path(os.environ.get("BAYESINC_CACHE") or user_cache_path("bayesinc"))
    code = b"".join(path.read_bytes() for path in sorted([*sources, *Path(__file__).parents[1].rglob("*.py")]))
    return folder / hashlib.sha256(code + description.encode()).hexdigest()


def load(path: Path) -> bytes | None:
    with suppress(OSError):
        stored = path.read_bytes()
        checksum, code = stored[:32], stored[32:]
        if checksum == _checksum(path, code):
            return code
    return None


def store(path: Path, code: bytes) -> None:
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with files.replacing(path) as draft:
            draft.write_bytes(_checksum(path, code) + code)


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
