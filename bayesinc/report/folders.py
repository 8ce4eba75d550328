"""Writing a study's or a calibration's results into its folder."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from bayesinc import files
from bayesinc.report import style
from bayesinc.report.calibration_plots import calibration_figures
from bayesinc.report.study_plots import study_figures
from bayesinc.studies.calibration import Calibration
from bayesinc.studies.study import Study
from bayesinc.tables import to_json


def write_results(result: Study | Calibration, folder: files.PathLike) -> None:
    """The summary as CSV and JSON, and every plot."""
    with style.styled():
        if isinstance(result, Study):
            table, figures = result.summary, study_figures(result)
        else:
            table, figures = result.quantities.reset_index(names="quantity"), calibration_figures(result)
        _write_figures(figures, Path(folder))
    write_csv(table, Path(folder) / "summary.csv")
    with files.replacing(Path(folder) / "summary.json") as draft:
        draft.write_text(to_json(result.to_dict()), "utf-8")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """An apostrophe keeps a spreadsheet from running text that starts like a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    with files.replacing(path) as draft:
        table.map(as_text).assign(source="simulated").to_csv(draft, index=False, lineterminator="\n")


def _write_figures(figures: Iterable[tuple[str, Figure]], folder: Path) -> None:
    for name, figure in figures:
        with files.replacing(folder / f"{name}.png") as draft:
            figure.savefig(draft, dpi=110)
