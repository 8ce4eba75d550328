import inspect
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import CELL_WORLD, TREATMENT, reference, reference_world

import bayesinc as bi
from bayesinc import parameters
from bayesinc.selection.expected import cell_probabilities
from bayesinc.simulation.external import external_study
from bayesinc.studies.surveys import from_cells, from_people
from bayesinc.survey.bands import band_edges
from bayesinc.survey.counts import STATES
from bayesinc.world import World

EDGES = band_edges(0.25, 2)
WORLD = {"attendance_ratio": 0.3, "testing_rate": 1, "exclusion_window": "3mo"}


def simulated(simulator, world, size, number=1):
    return simulator(world, size, EDGES, number, np.random.default_rng(1))


def chi_square(people, chances):
    assert not people[chances < 1e-12].any()
    possible = chances >= 1e-12
    return stats.chisquare(people[possible], people.sum() * chances[possible] / chances[possible].sum()).pvalue


@pytest.mark.parametrize("rows", [rows for _, rows in reference("cells").groupby(CELL_WORLD)])
def test_people_fall_in_the_reference_cells(rows):
    people = simulated(from_people, reference_world(rows.iloc[0]), 5_000_000).people[0, :, 1:]
    table = rows.set_index(["hiv", "recent", "aware", "from_years"])["probability"]
    chances = np.array([[table[(*state, edge)] for edge in EDGES[1:]] for state in STATES[:5, :3]])
    assert chi_square(people, chances) > 0.001
    # The same test notices an error of 5% in the recent cells, either way.
    for error in (0.05, -0.05):
        assert chi_square(people, chances * (1 + error * STATES[:5, 1:2])) < 0.001


@pytest.mark.parametrize(
    "settings",
    [
        {"testing_process": "mixed", "non_disclosure": 0.3, "misdating": 0.2},
        {"testing_process": "uniform", "testing_rate": None, "gap_min": "6mo", "gap_max": "4y"},
        {"testing_process": "mixed", "after_positive": "continue", "misdating": 0.1},
        {"prompted_testing": 0.5, "attendance_ratio": 0.8},
        {"prompted_testing": 0.5, "attendance_ratio": 0.8, "after_positive": "continue"},
        TREATMENT | {"testing_process": "mixed", "non_disclosure": 0.3, "misdating": 0.1, "suppressed_untreated": 0.05},
        TREATMENT | {"attendance_ratio": 1, "prompted_testing": 0.5, "after_positive": "continue"},
        TREATMENT | {"testing_process": "mixed", "after_positive": "continue", "frr_untreated": "3%"},
        TREATMENT | {"testing_process": "uniform", "treatment_delay": "1y", "frr_untreated": "3%"},
        TREATMENT | {"known_positives": "ineligible", "non_disclosure": 0.4, "frr_untreated": "3%"},
    ],
)
def test_the_two_simulators_agree(settings):
    settings = WORLD | settings
    frr = (
        {"frr_untreated": settings.pop("frr_untreated")}
        if "frr_untreated" in settings
        else {"frr": "0.5%", "frr_aware": "4%"}
    )
    world = World.parse(bi.Assay.load("lag-sedia-vl", **frr), settings)
    people, cells = (simulated(simulator, world, 5000, 200) for simulator in (from_people, from_cells))
    chances = cell_probabilities(world, EDGES) * (EDGES >= 0.25)
    assert chi_square(people.people.sum(axis=0), chances) > 0.001
    assert chi_square(cells.people.sum(axis=0), chances) > 0.001
    assert stats.ks_2samp(people.screened, cells.screened).pvalue > 0.001


def test_records_hold_only_what_people_say(short):
    screening = bi.simulate(
        short, size=50_000, seed=1, **WORLD, non_disclosure=0.4, hidden_as_never=1, recall_error="50%"
    )
    records, truth = screening.records, screening.truth
    assert list(records) == ["hiv", "recent", "aware", "years_since_test"]
    hides = truth["aware"] & (records["aware"] == 0)
    assert stats.binomtest(int(hides.sum()), int(truth["aware"].sum()), 0.4).pvalue > 0.001
    assert np.isinf(records["years_since_test"][hides]).all()
    recalled = (records["years_since_test"] / truth["years_since_test"])[~hides & (truth["years_since_test"] > 0.5)]
    assert stats.kstest(recalled, stats.uniform(0.5, 1).cdf).pvalue > 0.001
    assert records["years_since_test"].min() >= 0.25


@pytest.mark.parametrize("behaviour", ["stop", "continue"])
def test_prompted_tests_diagnose_early(short, behaviour):
    world = {"attendance_ratio": 1, "testing_rate": 0.001, "prompted_testing": 0.2, "after_positive": behaviour}
    truth = bi.simulate(short, size=200_000, seed=1, **world).truth
    early = truth[truth["years_infected"].between(0.25, 1)]
    assert stats.binomtest(int(early["aware"].sum()), len(early), 0.2).pvalue > 0.001
    assert (early["years_infected"] - early["years_since_test"])[early["aware"]].median() == pytest.approx(
        0.155, abs=0.01
    )


def test_higher_past_incidence_keeps_prevalence_and_recent_incidence(short):
    world = {"attendance_ratio": 1, "testing_rate": 1, "past_incidence_ratio": 2}
    years = bi.simulate(short, size=200_000, seed=1, **world).truth["years_infected"]
    people = np.array([years.isna().sum(), years.between(0, 2).sum(), years.between(2, 4).sum(), (years > 4).sum()])
    assert chi_square(people, np.array([1, 0.064, 0.128, 0.29 / 0.71 - 0.192])) > 0.001


def test_a_file_of_rare_testers_can_be_read(short, tmp_path):
    screening = bi.simulate(
        short, size=5000, attendance_ratio=1, testing_rate=0.1, testing_process="mixed", rate_cv=2, seed=1
    )
    screening.save(tmp_path / "survey.csv")
    assert bi.read_survey(tmp_path / "survey.csv").totals == screening.survey.totals


def test_memory_does_not_grow_with_the_number_screened(short):
    tracemalloc.start()
    screening = bi.simulate(short, size=2000, attendance_ratio=0, testing_rate=4, exclusion_window="2y", seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * screening.screened, "a quarter of one number for each person screened"


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"prevalence": 0.03}, "no such population"), ({"testing_rate": 12, "exclusion_window": "2y"}, "almost nobody")],
)
def test_hopeless_worlds_are_refused(short, settings, message):
    with pytest.raises(bi.InputError, match=message):
        bi.simulate(short, size=5000, **WORLD | settings)


def test_the_external_study_resembles_that_of_xsrecency(short):
    rng = np.random.default_rng(1)
    days, errors = 365.25 * np.array([external_study(short, rng)[:2] for _ in range(200)]).T
    # XSRecency gives 96.2 ± 7.0 days, also from 200 studies.
    assert abs(days.mean() - 96.2) < 3 * 7 * np.sqrt(2 / 200)
    assert abs(days.std() - 7.0) < 3 * 7 * np.sqrt(2 / 400)
    assert abs(errors.mean() - days.std()) < 3 * 7 * np.sqrt(1 / 400)


@pytest.mark.parametrize("shape", [1, 4])
def test_people_are_treated_by_dates_of_their_own(lag_with_viral_load, shape):
    world = TREATMENT | {"attendance_ratio": 1, "testing_rate": 2, "treatment_delay_shape": shape}
    screening = bi.simulate(lag_with_viral_load, size=400_000, seed=1, **world)
    truth = screening.truth
    lately = truth[truth["aware"] & (truth["years_since_test"] < 0.2)]
    chances = 0.8 * stats.gamma(shape, scale=2.5 / 12 / shape).cdf(lately["years_since_test"])
    assert abs(lately["treated"].sum() - chances.sum()) < 4 * np.sqrt((chances * (1 - chances)).sum())
    assert not (truth["treated"] & ~truth["aware"]).any()
    assert not screening.records["recent"][truth["treated"]].any()


def test_risk_can_rise_with_testing(short):
    world = {"attendance_ratio": 1, "testing_rate": 1, "testing_process": "mixed", "rate_cv": 1, "never_share": 0.2}
    truth = bi.simulate(short, size=100_000, seed=1, **world, risk_from_testing=1).truth
    patients = truth[truth["years_infected"] > 0]
    # Exponential rates, picked in proportion to themselves, are gamma of shape 2.
    chances = (1 + patients["years_infected"]) ** -2
    assert abs((~patients["aware"]).sum() - chances.sum()) < 4 * np.sqrt((chances * (1 - chances)).sum())


def test_simulate_names_every_setting_of_a_world():
    named = inspect.signature(bi.simulate).parameters.keys() - {"assay", "size", "seed", "unknown"}
    assert named == parameters.within("world", "departure").keys() | {"exclusion_window", "known_positives"}
