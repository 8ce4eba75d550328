"""The pages of a study, a calibration check and a design."""

from collections.abc import Sequence

from bayesinc.decisions.advice import Design
from bayesinc.report.page import Block, Page, Picture, Table
from bayesinc.report.plots import design as design_plots
from bayesinc.report.plots import style
from bayesinc.report.plots.sbc import sbc_figures
from bayesinc.report.plots.study import study_figures
from bayesinc.studies.study import KEY, Study
from bayesinc.studies.verdict import Verdict


def study_page(study: Study) -> Page:
    pictures = [Picture.of(name, figure, figure.get_suptitle()) for name, figure in study_figures(study)]
    table: list[Block] = (
        []
        if study.kind == "composition"
        else [KEY, Table("performance", "Each estimator in each scenario", study._table())]
    )
    return Page(study.title, study._heading(), [], study.warnings, {"Plots": pictures, "Table": table})


def sbc_page(verdict: Verdict) -> Page:
    pictures = [Picture.of(name, figure, figure.get_suptitle()) for name, figure in sbc_figures(verdict)]
    reading = (
        "A right model stays inside every grey band. A hump means estimates that are too high, a dip too low, and "
        "a wave intervals of the wrong width."
        if verdict.check == "ranks"
        else "Only coverage is judged here, since the simulated people do not follow the model's prior for "
        "its free masses."
    )
    title = "Calibrated" if verdict.calibrated else "NOT calibrated"
    lead: list[Block] = [verdict._verdict(), Table("calibration", "Each quantity", verdict._table())]
    return Page(title, verdict.description, lead, verdict.warnings, {"Plots": [reading, *pictures]})


def design_page(design: Design) -> Page:
    figure, axes = style.panels(len(design_plots.MEASURES), 2, 4, 2.5)
    for ax, measure in zip(axes, design_plots.MEASURES, strict=True):
        design_plots.windows(design, measure, ax=ax)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"{design.screened:,} people screened (simulated; bars are 2 Monte Carlo standard errors)")
    picture = Picture.of("windows", figure, "Bias, RMSE, coverage and width for each window")
    lead = [design.advice, *(size["message"] for size in design.sizes)]
    sections: dict[str, Sequence[Block]] = {
        "The windows": [picture, design._heading(), Table("windows", "Each window and analysis", design._table())],
        "Type I error and power": [
            design.operating_key,
            Table("operating-characteristics", "Each decision rule in each world", design.operating_table()),
        ],
        "What was assumed": [design.assumptions],
    }
    return Page("Which window, and how many people", "From simulated screenings.", lead, design.warnings, sections)
