"""The checks of a fit: its calibration, its predictions and its sampler."""

from dataclasses import replace

import numpy as np

from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.fitting.result import Fit
from bayesinc.report.page import Block, Heading, Picture, Table
from bayesinc.report.plots import fit as fit_plots
from bayesinc.report.plots import style


def section(fit: Fit) -> list[Block]:
    return [*_calibration(fit), *_predicted(fit), Heading("The sampler"), sampler(fit)]


def _calibration(fit: Fit) -> list[Block]:
    check = fit.provenance.get("calibration")
    if check is None:
        return []
    table = Table("calibration", "Calibration on simulated screenings like this one", check["table"])
    return [Heading("Calibration"), check["verdict"], check["description"], table]


def _predicted(fit: Fit) -> list[Block]:
    check = fit.predictive_check()
    if check.empty:
        return []
    names = list(check["table"].unique())
    figure, axes = style.panels(len(names), 3, 3.3, 2.3 if len(check) > 3 * len(names) else 1.3)
    for ax, name in zip(axes, names, strict=True):
        fit_plots.predicted_counts(fit, name, ax=ax)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    is_scaled = round(fit.screening["design_effect"], 2) != 1
    scaled = " Counts are weighted and divided by the design effect." if is_scaled else ""
    text = f"About 1 point in 20 falls outside its bar by chance. A plain misfit is named among the warnings.{scaled}"
    return [
        Heading("Observed against predicted"),
        text,
        Picture.of("predicted-counts", figure, "Observed counts against the model's predictions"),
    ]


def sampler(fit: Fit) -> Table:
    runs, whole = _runs(fit), fit.diagnostics
    columns = [
        ["Measure", "Largest R-hat", "Smallest effective size", "Divergences", "Attempts"],
        *(
            [
                name if len(runs) > 1 else "found",
                f"{found.r_hat:.3f}",
                f"{found.ess_bulk:,.0f}",
                f"{found.divergences} of {found.draws:,} draws",
                str(whole.attempts) if found is whole else "",
            ]
            for name, found in runs.items()
        ),
        ["wanted", f"at most {whole.r_hat_limit:g}", f"at least {whole.least_ess:g}", "none, or under 0.5%", "up to 3"],
    ]
    return Table("sampler", "Whether the sampler converged", [list(row) for row in zip(*columns, strict=True)])


def _runs(fit: Fit) -> dict[str, Diagnostics]:
    """Each run of the sampler that the figures come from. Groups that were fitted apart give their worst."""
    found = {"the whole survey": fit.diagnostics}
    groups = fit.subgroups
    if fit.regression is not None:
        name, own = "the regression", [fit.regression.diagnostics]
    elif groups is not None:
        name = "the groups' joint model" if groups.spread else "the worst of the groups"
        own = [each["diagnostics"] for each in (*groups.groups, *groups.margins) if each.diagnostics]
    else:
        return found
    # A chain that never moved has NaN, which is stored as None, and which must not be passed over.
    r_hats, sizes = (np.array([each[key] for each in own], float) for key in ("r_hat", "ess_bulk"))
    diverged = max(own, key=lambda each: each["divergences"] / each["draws"])
    found[name] = replace(
        fit.diagnostics,
        r_hat=r_hats.max(),
        ess_bulk=sizes.min(),
        divergences=diverged["divergences"],
        draws=diverged["draws"],
    )
    return found
