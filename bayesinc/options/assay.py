"""The options that say which assay was used, and those that calibrate one from a panel."""

from functools import partial
from pathlib import Path

from bayesinc.options.entry import Entry, plain
from bayesinc.wording import Option

_WITH_ASSAY = ("fit", "classical", "correct", "bias", "assay", "design", "power", "simulate", "sbc", "model")
_assay = partial(Entry, group="Assay", commands=_WITH_ASSAY, to="assay")
_panel = partial(Entry, group="Assay", commands=("assay",))
_SCREENING_TESTS = {
    "nat": "Nucleic acid test",
    "antigen-antibody-lab": "Laboratory antigen and antibody test",
    "antigen-antibody-rapid": "Rapid antigen and antibody test",
    "antibody-lab": "Laboratory antibody test",
    "antibody-rapid": "Rapid antibody test",
    "geenius": "Geenius",
    "western-blot": "Western blot",
}


def _presets() -> dict[str, str]:
    """The presets of real assays, with labels such as "LAg, Sedia, with viral load"."""
    makers, labels = {"lag": "LAg", "asante": "Asanté"}, {}
    for name in sorted(path.stem for path in (Path(__file__).parents[1] / "assay" / "presets").glob("*.toml")):
        family, variant, *viral_load = name.split("-")
        if family in makers:
            read = {"visual": "read by eye", "reader": "strip reader"}.get(variant, variant.title())
            labels[name] = f"{makers[family]}, {read}, {'with' if viral_load else 'no'} viral load"
    return labels


# fmt: off
ENTRIES = (
    _assay("assay", "Recency assay",
           "A preset, an assay file, or a table of days and probability. The other options of the assay adjust it.",
           "lag-sedia-vl", kind="name or file", choices=_presets(), common=True),
    _assay("screening_test", "HIV test that found the positives",
           "The HIV test that found the positives: nat, antigen-antibody-lab, antigen-antibody-rapid, antibody-lab, "
           "antibody-rapid, geenius, western-blot, or its window, as 22d. It shifts a curve, and never a stated MDRI.",
           "antibody-rapid", choices=_SCREENING_TESTS, common=True),
    _assay("viral_load_threshold", "Recent needs a viral load above",
           "For a LAg preset, the rule's threshold of viral load: 75, 200, 400 or 1000.", "75", kind="choice",
           choices=plain(75, 200, 400, 1000)),
    _assay("subtypes", "HIV subtypes",
           "For a LAg preset, the subtype (A, B, C, D or other), or each one's share of infections.", "A:30%,C:70%"),
    _assay("mdri", "MDRI, with its unit", "The mean duration of recent infection, with its unit.", "130d",
           kind="duration", common=True),
    _assay("mdri_rse", "MDRI's relative standard error", "The MDRI's standard error, as a share of the MDRI.", "6%",
           kind="share", common=True),
    _assay("frr", "False-recent rate (FRR)", "The share of long-infected people who test recent.", "0.5%", kind="share",
           common=True),
    _assay("frr_rse", "FRR's relative standard error", "The FRR's standard error, as a share of the FRR.", "40%",
           kind="share", common=True),
    _assay("frr_aware", "FRR of the aware",
           f"The FRR of people who know their status, if it differs. {Option('frr')} is then that of the unaware.",
           "2%", kind="share"),
    _assay("frr_aware_rse", "Relative standard error, FRR of the aware",
           "The standard error of the FRR of the aware, as a share of it.", "40%", kind="share"),
    _assay("frr_untreated", "FRR of the untreated",
           f"The FRR among the untreated, for a rule that never calls the treated recent. It replaces {Option('frr')}.",
           "0.5%", kind="share"),
    _assay("frr_untreated_rse", "Relative standard error, FRR of the untreated",
           "The standard error of the FRR of the untreated, as a share of it.", "40%", kind="share"),
    _assay("cutoff", "Cutoff for recent", "Infections older than this are not recent. The default is 2y.", "2y",
           kind="duration"),
    _assay("curve_shape", "Shape of the recency curve",
           "The gamma shape of the recency curve. By default it is uncertain, 0.6..2.5.", "1.5", kind="number"),
    _assay("time_zero", "When the curve's days start",
           f"When the days of a curve or a panel start: detectable-virus, a test as for {Option('screening_test')}, or "
           "unknown.", "detectable-virus"),
    Entry("group_assays", "An assay for each group",
          "With groups, a table with a row for each, and a column for each option of the assay that differs, such as "
          "subtypes.", "assays.csv", group="Groups", commands=("fit", "classical"), kind="file", to="command"),
    _panel("panel", "Calibration panel",
           "A row for each visit, with person, days_since_infection, and recent or the readings for "
           f"{Option('recent_rule')}.", "panel.csv", group="Data", kind="file", to="command", common=True,
           positional=True),
    _panel("list", "List the presets", "List the presets.", kind="switch", to="command", common=True),
    _panel("longest_visit", "Longest visit fitted",
           "The curve is fitted to visits up to this time. The default is 800d for a cutoff of 2y.", "800d",
           kind="duration"),
    _panel("curve", "Form of the curve", "The regression: logit-cubic, which is the default, or cloglog-log.",
           "cloglog-log", kind="choice", choices=plain("logit-cubic", "cloglog-log")),
    _panel("out", "Assay file to write", f"A file to give later as {Option('assay')}. The plot goes beside it.",
           "my-assay.toml", group="Output", kind="target", to="command", common=True, repeated=False),
    _panel("plot", "Plot to write", "A PNG file for the curve over the data.", "curve.png", group="Output",
           kind="target", to="command"),
)
# fmt: on
