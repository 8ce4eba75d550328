"""Finding the files that ship with the package, reading settings files, and writing safely."""

import os
import secrets
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from bayesinc.errors import InputError, located, one_of
from bayesinc.wording import Option

PathLike = str | os.PathLike[str]
_PACKAGE = Path(__file__).parent


def shipped(folder: str) -> Path:
    """`models` or `data`: inside the package once installed, beside it in a checkout."""
    installed = _PACKAGE / "_shipped" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def named_or_file(name: PathLike, folder: Path, kind: str) -> Path:
    """The ready-made TOML file of that name in `folder`, or else the user's own file."""
    ready = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    path = Path(name)
    if name not in ready and (path.is_file() or path.suffix or len(path.parts) > 1):
        return path
    return ready[one_of(str(name), ready, kind)]


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None


def read_settings(path: Path, keys: Collection[str], format_version: int) -> dict[str, Any]:
    """A TOML file's settings, refusing unknown keys and formats newer than `format_version`."""
    with located(str(path)):
        try:
            settings = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise InputError("this is not UTF-8 text. Save it as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f'not valid TOML: {error}. Values other than plain numbers need quotes, as in "7%".'
            ) from None
        version = settings.pop("format_version", 1)
        if version not in range(1, format_version + 1):
            raise InputError(
                f"format_version is {version!r}, and this bayesinc reads up to {format_version}. Upgrade bayesinc."
            )
        for key in settings:
            one_of(key, keys, "key")
    return settings


def check_writable(path: Path, force: bool) -> None:
    """Refuse, before any work is done, an output file that cannot be written or would replace another.

    It makes no folder, so that a run that is refused or interrupted later leaves nothing behind.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file name.")
        if path.exists() and not force:
            raise InputError(f"{path} already exists. Choose another name, or replace it with {Option('force', True)}.")
        # Not `tempfile`, which on Windows tries new names for ever in a folder that refuses them all.
        probe = _hidden(next(filter(os.path.lexists, path.absolute().parents)) / "probe")
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path.parent} cannot be written to ({error.strerror}). Choose another folder.") from None


def write_all(contents: Mapping[Path, bytes], force: bool, remove: Iterable[Path] = ()) -> None:
    """Write these files and delete those in `remove`: all of it, or else none of it."""
    for path in contents:
        check_writable(path, force)
    with ExitStack() as cleanup:
        drafts = {}
        for path, content in contents.items():
            drafts[path] = cleanup.enter_context(_draft_of(path))
            with _naming_the_cause(path):
                drafts[path].write_bytes(content)

        # Windows will not move a file that a program has open. So the old files all step aside before any is lost.
        old = {path: _hidden(path) for path in (*contents, *remove) if path.is_file()}
        with ExitStack() as undo:
            for source, target in (*old.items(), *((draft, path) for path, draft in drafts.items())):
                with _naming_the_cause(source if source in old else target):
                    source.replace(target)
                undo.callback(target.replace, source)
            undo.pop_all()
        for path in old.values():
            with suppress(OSError):
                path.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write. It takes the place of `path` only when whole."""
    with _draft_of(path) as draft, _naming_the_cause(path):
        yield draft
        draft.replace(path)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """A name beside `path`. What is left under it afterwards is removed, with any folder that was made for it."""
    new_folders, draft = [folder for folder in path.parents if not folder.exists()], _hidden(path)
    try:
        with _naming_the_cause(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()  # fails, rightly, once the folder holds a file


@contextmanager
def _naming_the_cause(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and path.is_file():
            raise InputError(
                f"{path} could not be replaced, most likely because another program has it open. Close it, and run "
                "this again. Nothing was changed."
            ) from None
        raise InputError(f"{path} could not be written ({error.strerror or error}). Check the disk.") from None


def _hidden(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}-{path.name}")
