"""The command `demo`: the main job on the data that come with the package."""

import tomllib
from pathlib import Path

import bayesinc as bi
from bayesinc import files, printing
from bayesinc.cli import output
from bayesinc.report.settings import Settings


def demo(settings: Settings) -> int:
    given = settings.options
    seed, out, force, json = given.get("seed", 1), given.get("out"), "force" in given, "json" in given
    folders = {} if out is None else {"botswana": Path(out) / "botswana", "simulated_screening": Path(out)}
    for each in folders.values():
        output.check_folder(each, force)
    folder = files.shipped("data")
    published, simulated = (
        tomllib.loads((folder / f"{name}.toml").read_text("utf-8")) for name in ("botswana", "simulated-screening")
    )
    cases = {
        "botswana": (published, bi.Survey.from_totals(**published["counts"])),
        "simulated_screening": (
            simulated,
            bi.read_survey(folder / "simulated-screening.csv", exclusion_window=simulated["world"]["exclusion_window"]),
        ),
    }
    fits = {}
    for name, (case, survey) in cases.items():
        fits[name] = fit = bi.fit(
            survey, bi.Assay.load(**case["assay"]), case["model"], seed=seed, **case.get("priors", {})
        )
        if not json:
            output.result(printing.blocks(f"== {case['title']} ==", str(fit)))
        output.warn(fit.warnings)
        if not json:
            output.result(f"\n{_comparison(name, case, fit)}\n")
    for name, each in folders.items():
        output.write(fits[name], settings, each, force)
    if json:
        results = {name: fit.to_dict() for name, fit in fits.items()}
        output.result(printing.to_json(results | {"simulated_truth": simulated["world"]}))
    return 0 if all(fit.trusted for fit in fits.values()) else 3


def _comparison(name: str, case: dict, fit: "bi.Fit") -> str:
    if name == "botswana":
        estimate, lower, upper = (100 * case["published"][key] for key in ("estimate", "lower", "upper"))
        figures = f"{estimate:.2f} ({printing.span(lower, upper)}) per 100 person-years"
        return f"Published: {figures}, with no allowance for treatment.\n{case['note']}"
    truth, classical = case["world"]["incidence"], fit.classical
    estimates = {
        "Classical estimate": (classical.estimate, classical.lower, classical.upper),
        "Corrected estimate": tuple(fit.summary().loc["incidence"]),
    }
    rows = [
        [label, f"{100 * value:.2f}", printing.span(100 * lower, 100 * upper), f"{value / truth - 1:+.0%}"]
        for label, (value, lower, upper) in estimates.items()
    ]
    return printing.table([["Truth in the simulation", f"{100 * truth:.2f}", "per 100 person-years", "error"], *rows])
