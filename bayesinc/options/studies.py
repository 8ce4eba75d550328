"""The options of simulated populations, of planning a screening, and of studies and calibration checks."""

from functools import partial

from bayesinc.options.entry import Entry, plain
from bayesinc.options.reading import KNOWN_POSITIVES
from bayesinc.wording import Option

_world = partial(Entry, group="World", commands=("bias", "simulate"))
_simulate = partial(Entry, commands=("simulate",))
_design = partial(Entry, group="World", commands=("design",))
_goal = partial(Entry, group="Goal", commands=("design",), kind="share", common=True)
_sbc = partial(Entry, group="World", commands=("sbc",))
_runner = partial(Entry, group="Run", commands=("study", "sbc"), repeated=False)


# fmt: off
ENTRIES = (
    _world("incidence", "Incidence", "The true incidence per person-year. The default is 3.2%.", "2%", kind="rate",
           common=True),
    _world("prevalence", "Prevalence", "The prevalence in the population. The default is 29%.", "20%", kind="share",
           common=True),
    _world("exclusion_window", "Turned away if tested within",
           "People last tested within this time are turned away. The default is 0.", "3mo",
           commands=("bias", "simulate", "sbc"), kind="duration", common=True),
    _world("known_positives", "People who say that they have HIV",
           "Whether those who admit to a positive test are included, which is the default, not-assayed or ineligible.",
           "ineligible", commands=("bias", "simulate", "sbc", "design"), kind="choice", choices=KNOWN_POSITIVES,
           common=True),
    _simulate("size", "People included", "The people included, after the window.", "5000", group="World", kind="number",
            common=True, required=True),
    _simulate("out", "Survey file to write", "The survey's file. By default it goes to standard output.", "survey.csv",
            group="Output", kind="target", to="command", common=True, repeated=False),
    _simulate("truth", "File for the truth", "A second file, for what no survey could see.", "truth.csv",
            group="Output", kind="target", to="command"),
    _design("incidence", "Incidence", "The incidence per person-year, as a value or a 95% range.", "2%..4%",
            kind="rate", common=True, required=True),
    _design("prevalence", "Prevalence", "The prevalence in the population, as a value or a 95% range.", "15%..25%",
            kind="share", common=True, required=True),
    _design("non_disclosure", "Non-disclosure",
            "The share of aware people who will say that they were not. The default is 0.", "10%..30%", kind="share"),
    _design("misdating", "Misdating",
            "The share of reported times that will say nothing of the truth. The default is 0.", "5%", kind="share"),
    _design("exclusion_window", "Exclusion windows to compare", "The windows to compare. The default is 0 3mo 6mo 1y.",
            "0 3mo 6mo", kind="list", common=True),
    _design("screened", "People screened",
            "The number screened at which windows are compared, unless a goal sets it. The default is 5000.",
            "5000", kind="number", common=True),
    _goal("precision", "Precision", "Solve for the size at which half the interval is this share of the estimate.",
          "30%"),
    _goal("power", "Power", "Solve for the size that has this power against the counterfactual.", "90%"),
    _goal("rule", "Decision rule to size for",
          "The decision rule that is to have that power. The default is posterior, or likelihood-ratio with no fits.",
          "wald", kind="choice",
          choices={"posterior": "Posterior", "wald": "Wald test", "likelihood-ratio": "Likelihood-ratio test"}),
    _goal("efficacy", "True efficacy",
          f"An arm's true efficacy. With {Option('person_years')}, it gives each decision rule's type I error and "
          "power.", "70%"),
    _goal("person_years", "Person-years in the arm", "The arm's follow-up.", "2000", kind="number"),
    _goal("efficacy_threshold", "Efficacy threshold",
          "The efficacy that the interval must lie above. The default is 20%.", "30%"),
    _design("model", "Model", "The model that will analyse the screening. The default is effective-mdri.",
            "testing-history", group="Run", kind="name or file",
            choices=plain("effective-mdri", "representative", "testing-history", "stationary")),
    _design("replicates", "Simulated fits for each window",
            "The fits for each window and analysis. The default is 100. With 0, only the classical part runs.", "100",
            group="Run", kind="number"),
    _sbc("like", "A fit to check",
         "A saved fit, whose model, priors, assay, size and recorded columns are copied.", "fit.nc", group="Data",
         kind="file", common=True),
    _sbc("size", "People in each survey", "The people included in each simulated survey. The default is 5000.", "5000",
         kind="number", common=True),
    _sbc("replicates", "Surveys to simulate", "The surveys to simulate and fit. The default is 200.", "200",
         group="Run", kind="number", common=True),
    _sbc("records", "What the survey records",
         "Any of aware and years_since_test, which are the default, turned_away and treated; or none.", "aware,treated",
         common=True),
    _sbc("reference_size", "People in a reference survey",
         "The size of a simulated reference survey. The default is 0.", "4000", kind="number"),
    _sbc("simulator", "Simulator",
         "Whether people or cells are simulated. The default is people for stationary, and the model's own cells "
         "for the others.", "people", kind="choice", choices=plain("people", "cells")),
    _sbc("simulate_with", "A setting for the simulation only",
         "A setting that holds for the simulation, and not for the fit.", "after_positive=continue", kind="pairs",
         common=True),
    Entry("plan", "The study's plan", "A TOML file. The examples folder has some to copy.", "plan.toml", group="Data",
          commands=("study",), kind="file", common=True, required=True, positional=True),
    Entry("replicates", "Replicates", "The replicates of each scenario, in place of the plan's.", "100", group="Run",
          commands=("study",), kind="integer"),
    _runner("workers", "Processes", "The processes to use. The default is one for each core.", "2",
            commands=("study", "sbc", "design"), kind="integer"),
    _runner("scheduler", "Dask scheduler", "The address of a dask.distributed scheduler, to run there instead.",
            "tcp://HOST:8786", commands=("study", "sbc", "design")),
    _runner("out", "Folder for the results", "The folder for the results. An interrupted run resumes from it.",
            "results", group="Output", kind="target", common=True),
    _runner("force", "Start again", "Start again in that folder, replacing its results.", group="Output",
            kind="switch"),
)
# fmt: on
