"""Running blocks of replicates, and keeping each as it finishes."""

import hashlib
import json
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayesinc import files, progress, units
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.studies.workers import results
from bayesinc.version import VERSION
from bayesinc.wording import Option

FORMAT_VERSION = 1
_RESTARTS = 3
_FORCE = Option("force", True)


@dataclass(frozen=True)
class Block:
    """Some replicates. `work` must depend on nothing but its own arguments, its seed included."""

    name: str
    replicates: int
    work: Callable[[], pd.DataFrame]


def spans(total: int, size: int) -> list[range]:
    """The replicates of each block."""
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


class Store:
    """A study's folder: what was asked in `study.json`, and a Parquet file for each finished block.

    `other_version` names the bayesinc that filled it, if that was not this one. It can then be read, but not added to.
    """

    def __init__(self, folder: files.PathLike, question: dict[str, Any], force: bool) -> None:
        self.folder, self.other_version = Path(folder), ""
        record, self._parts = self.folder / "study.json", self.folder / "replicates"
        asked, earlier = json.loads(json.dumps(question)), _record_in(self.folder)
        maker = {"bayesinc": VERSION, "code_sha256": _code_checksum()}
        files.check_writable(record, force=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        if not force and earlier.get("format_version") == FORMAT_VERSION:
            same_code = maker.items() <= earlier.items()
            compared = (asked, earlier) if same_code else (_as_written(asked), _as_written(earlier))
            if compared[0].items() <= compared[1].items():
                self.other_version = "" if same_code else str(earlier.get("bayesinc"))
                self._parts.mkdir(exist_ok=True)
                return
        if any(self.folder.iterdir()) and not force:
            raise InputError(
                f"{self.folder} holds other results, or those of another plan or seed. "
                f"Choose another {Option('out')}, or start again there with {_FORCE}."
            )
        self._parts.mkdir(exist_ok=True)
        for part in self._parts.glob("block-*.parquet"):
            part.unlink()
        with files.replacing(record) as draft:
            draft.write_text(json.dumps({"format_version": FORMAT_VERSION} | asked | maker, indent=2), "utf-8")

    @property
    def warnings(self) -> tuple[Notice, ...]:
        message = (
            f"These are stored results of another version of bayesinc ({self.other_version}), with the models and "
            f"assay as they were then. To run the study with this one, use another {Option('out')}, or {_FORCE}."
        )
        return (Notice("results-of-another-version", message),) if self.other_version else ()

    def recorded(self, block: Block) -> pd.DataFrame | None:
        try:
            return pd.read_parquet(self._path(block))
        except (OSError, ValueError):
            return None

    def record(self, block: Block, rows: pd.DataFrame) -> None:
        with files.replacing(self._path(block)) as draft:
            rows.to_parquet(draft, index=False)

    def _path(self, block: Block) -> Path:
        return self._parts / f"block-{block.name}.parquet"


def _code_checksum() -> str:
    """Two checkouts can differ under one version number."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


def _as_written(question: dict[str, Any]) -> dict[str, Any]:
    """Without the models and assays as they were resolved, whose defaults each version has its own of."""
    written = {name: value for name, value in question.items() if name not in ("assay", "model")}
    if "scenarios" in written:
        written["scenarios"] = [scenario["settings"] for scenario in written["scenarios"]]
    return written


def recorded_seed(folder: files.PathLike | None) -> int | None:
    """The seed of the study begun in this folder, so that one that drew its own seed can resume."""
    return None if folder is None else _record_in(Path(folder)).get("seed")


def _record_in(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "study.json").read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def run_blocks(
    blocks: Sequence[Block], store: Store | None, workers: int | None, scheduler: str | None
) -> pd.DataFrame:
    """Every block's rows, in the blocks' order whoever computed them and when."""
    if workers is not None:
        with located(Option("workers")):
            if units.count(workers) == 0 or scheduler is not None:
                raise InputError(f"give 1 or more, and only without {Option('scheduler')}, whose cluster has its own.")
    done = {block.name: rows for block in blocks if store and (rows := store.recorded(block)) is not None}
    if store and store.other_version and len(done) < len(blocks):
        raise InputError(
            f"{store.folder} holds an unfinished study from another version of bayesinc ({store.other_version}), whose "
            f"replicates must not be mixed with this one's. Finish it with that version, or start again with {_FORCE}."
        )
    finished = sum(block.replicates for block in blocks if block.name in done)
    with progress.counter("Replicates", sum(block.replicates for block in blocks), finished) as advance:
        for _ in range(1 + _RESTARTS):
            waiting = [block for block in blocks if block.name not in done]
            try:
                for index, rows in results([block.work for block in waiting], workers, scheduler):
                    block = waiting[index]
                    if store:
                        store.record(block, rows)
                    done[block.name] = rows
                    advance(block.replicates)
            except BrokenExecutor:
                continue
            return pd.concat([done[block.name] for block in blocks], ignore_index=True)
    fewer = f"with fewer {Option('workers')}" if scheduler is None else "once the cluster's workers have more of it"
    raise InputError(f"worker processes keep dying, perhaps for lack of memory. Run again {fewer}.")
