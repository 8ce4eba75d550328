"""RITA2, RITA3 and the enhanced estimator against the R packages' own answers, and against simulated people."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, codes, real_file

import bayesinc as bi
from bayesinc.assay.curves import GammaCurve

MDRI = f"{GammaCurve(1.3, 2.7).mdri(2)}y"
EXACT = bi.Assay(mdri=MDRI, curve_shape=1.3, frr=0.004)
PEERS = [{"estimator": "rita3"}, {"estimator": "rita2", "treatment_delay": "150d"}, {"estimator": "enhanced"}]


def name(settings):
    return settings["estimator"]


@pytest.fixture(scope="module")
def peer_survey():
    path = ROOT.parent / "shared" / "reference" / "peer-survey.csv"
    if not path.exists():
        pytest.skip(f"the survey that R's answers are of is not in the repository; it is looked for in {path.parent}")
    return pd.read_csv(path).assign(cluster=lambda rows: rows.index % 50)


@pytest.fixture(scope="module")
def people():
    """Simulated here: Poisson testers, a fifth who never test, and treatment a mean of 150 days after diagnosis."""
    rng, size, incidence, span = np.random.default_rng(1), 200_000, 0.03, 8
    hiv = rng.random(size) < incidence * span / (1 + incidence * span)
    infected, tests = rng.uniform(0, span, size), rng.random(size) < 0.8
    last, to_diagnosis = rng.exponential(1, (2, size))
    aware = hiv & tests & (to_diagnosis < infected)
    treated = aware & (infected - to_diagnosis > rng.exponential(150 / 365.25, size))
    recent = (rng.random(size) < EXACT.chance_recent(infected)) & ~treated
    years = np.where(tests, np.where(aware, infected - to_diagnosis, last + hiv * infected), np.inf)
    columns = {"hiv": hiv, "recent": recent, "aware": aware, "treated": treated, "years_since_test": years, "count": 1}
    rows = pd.DataFrame(columns).astype(float)
    rows.loc[~hiv, ["recent", "aware", "treated"]] = np.nan
    return rows


@pytest.mark.parametrize(
    ("estimator", "histories", "estimate", "error"),
    [
        ("rita3", "undiagnosed", 0.0221342129, 0.00283581624),
        ("rita3", "negatives", 0.0284674367, 0.00355532733),
        ("rita2", "undiagnosed", 0.0237096235, 0.00293653204),
        ("rita2", "negatives", 0.0265783521, 0.00325680789),
    ],
)
def test_matches_rita_on_a_simulated_survey(peer_survey, estimator, histories, estimate, error):
    delay = "150d" if estimator == "rita2" else None
    survey = bi.read_survey(peer_survey, cluster="cluster")
    found = bi.classical(survey, EXACT, estimator=estimator, histories=histories, treatment_delay=delay)
    assert found.estimate == pytest.approx(estimate, rel=0.01)
    assert found.standard_error == pytest.approx(error, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "estimate", "error"),
    [
        ("rita3", 0.0102520686, 0.00362571175),
        ("rita3 --histories negatives", 0.0119943498, 0.00438922736),
        ("rita2 --treatment-delay 150d", 0.00899662945, 0.00328346267),
        ("rita2 --treatment-delay 150d --histories negatives", 0.00947330645, 0.00350021863),
    ],
)
def test_matches_rita_on_its_example(command, settings, estimate, error):
    found = command(
        f"classical --json --estimator {settings} --frr {2 / 362} --column days_since_test=tslt "
        "--column ever_tested=ever_hiv_test --weight weights --replicate-weights btwt --replicate-method jk1",
        *("--treated-rule", "low_viral == yes or treated == yes", "--assay", real_file("rita-curve.csv")),
        real_file("rita-example.csv"),
    ).json()["classical"]
    assert found["estimate"] == pytest.approx(estimate, rel=0.01)
    assert found["standard_error"] == pytest.approx(error, rel=0.03)


@pytest.mark.parametrize(("mdri_rse", "frr_rse", "error"), [(0, 0, 0.00327810028), (0.05, 0.25, 0.00344659304)])
def test_matches_xsrecency(peer_survey, mdri_rse, frr_rse, error):
    assay = bi.Assay(mdri=MDRI, mdri_rse=mdri_rse, curve_shape=1.3, frr=0.004, frr_rse=frr_rse)
    found = bi.classical(peer_survey, assay, estimator="enhanced")
    assert found.estimate == pytest.approx(0.0283258112, rel=0.01)
    assert found.standard_error == pytest.approx(error, rel=0.03)


@pytest.mark.parametrize("settings", PEERS[:2], ids=name)
def test_the_ritas_find_the_incidence_of_treated_people_where_kassanjee_does_not(people, settings):
    found = bi.classical(bi.Survey(people), EXACT, histories="negatives", **settings)
    assert abs(found.estimate - 0.03) < 3 * found.standard_error
    assert bi.classical(bi.Survey(people), EXACT).upper < 0.03


@pytest.mark.parametrize("settings", PEERS, ids=name)
def test_the_error_is_the_spread_between_samples(people, settings):
    found = [bi.classical(bi.Survey(people.iloc[start::50]), EXACT, **settings) for start in range(50)]
    spread = np.std([each.estimate for each in found], ddof=1)
    assert spread / np.mean([each.standard_error for each in found]) == pytest.approx(1, abs=3 / np.sqrt(2 * 49))


@pytest.mark.parametrize("settings", [*PEERS, {"estimator": "kassanjee"}], ids=name)
def test_results_missing_at_random_leave_the_estimate_though_the_treated_all_have_one(people, settings):
    rows = people.iloc[:20_000]
    unassayed = rows.assign(recent=rows["recent"].where(rows["treated"] == 1))
    both = bi.classical(bi.Survey(pd.concat([rows, unassayed], ignore_index=True)), EXACT, **settings)
    assert both.estimate == pytest.approx(bi.classical(bi.Survey(rows), EXACT, **settings).estimate, rel=1e-9)


@pytest.mark.parametrize("settings", PEERS, ids=name)
def test_classes_of_time_give_nearly_the_estimate_of_exact_times(people, settings):
    edges, years = np.array([0, 0.25, 0.5, 1, 2, np.inf, np.inf]), people["years_since_test"]
    band = np.searchsorted(edges[:-1], years, side="right") - 1
    classes = people.assign(years_since_test=edges[band], years_at_most=edges[band + 1])
    exact, grouped = (bi.classical(bi.Survey(rows), EXACT, **settings).estimate for rows in (people, classes))
    assert grouped == pytest.approx(exact, rel=0.02)
    with pytest.raises(bi.InputError, match="only over 1 year"):
        bi.classical(bi.Survey(classes.replace({"years_at_most": {2: np.inf}})), EXACT, **settings)


def test_an_uncertain_delay_adds_error_and_no_treatment_is_no_correction(people):
    def with_delay(delay):
        return bi.classical(bi.Survey(people), EXACT, estimator="rita2", histories="negatives", treatment_delay=delay)

    known, vague, short, long = map(with_delay, ["100d", "normal(100d, 20d)", "80d", "120d"])
    added = np.sqrt(vague.standard_error**2 - known.standard_error**2)
    assert added == pytest.approx((short.estimate - long.estimate) / 2, rel=0.05)
    untreated = bi.Survey(people[people["treated"] != 1])
    none = bi.classical(untreated, EXACT, estimator="rita2", treatment_delay="100d", treated_share=0)
    assert none.estimate == pytest.approx(bi.classical(untreated, EXACT).estimate, rel=0.005)


@pytest.mark.parametrize("settings", PEERS[:2], ids=name)
def test_no_recents_still_gives_an_upper_limit(people, settings):
    rows = people.iloc[:3000]
    found = bi.classical(bi.Survey(rows.assign(recent=rows["recent"] * 0)), EXACT, **settings)
    assert (found.estimate, found.lower) == (0, 0)
    assert found.upper > -np.log(0.025) / ((rows["hiv"] == 0).sum() * EXACT.mdri.mean)


@pytest.mark.parametrize(
    ("settings", "without", "message"),
    [
        ({"estimator": "rita2"}, [], "--treatment-delay"),
        ({"estimator": "rita"}, [], "Did you mean"),
        ({"histories": "negatives"}, [], "only --estimator rita2 and rita3"),
        ({"treatment_delay": "2mo"}, [], "only --estimator rita2"),
        (PEERS[0], ["aware"], "aware column"),
        (PEERS[0], ["years_since_test"], "time since the last test"),
        (PEERS[1], ["treated"], "who is treated"),
        (PEERS[2], ["years_since_test"], "times since the last test"),
    ],
)
def test_an_estimator_without_what_it_needs_is_refused(people, settings, without, message):
    survey = bi.Survey(people.iloc[:2000].assign(**dict.fromkeys(without, np.nan)))
    with pytest.raises(bi.InputError, match=message):
        bi.classical(survey, EXACT, **settings)


@pytest.mark.parametrize("settings", [*PEERS, {"estimator": "kassanjee"}], ids=name)
def test_the_undiagnosed_are_untreated_where_only_the_diagnosed_were_asked(people, settings):
    rows, assay = people.iloc[:20_000], bi.Assay(mdri=MDRI, frr_untreated=0.01)
    skipped = rows.assign(treated=rows["treated"].where(rows["aware"] == 1))
    full, found = (bi.classical(bi.Survey(each), assay, **settings) for each in (rows, skipped))
    assert (found.estimate, found.upper) == pytest.approx((full.estimate, full.upper))


def test_rita3_warns_when_those_with_no_answer_hide_recents(people):
    rows = people.iloc[:40_000]
    answers = rows["aware"].where(rows.index % 5 > 1)

    def found(**columns):
        return bi.classical(bi.Survey(rows.assign(**columns)), EXACT, estimator="rita3", histories="negatives")

    # The marker settles the treated alone, so those left out are not like the rest.
    assert found(aware=answers).upper < found().estimate
    assert "eligibility-unknown" in codes(found(aware=answers))
    assert "eligibility-unknown" not in codes(found()) + codes(found(aware=answers, treated=np.nan))
    with pytest.raises(bi.InputError, match="no positive is known not to be aware"):
        found(aware=rows["aware"].replace(0, np.nan))


def test_the_enhanced_estimator_warns_when_only_negative_tests_are_dated(people):
    rows = people.iloc[:20_000]
    for undated, warns in ((rows["aware"] == 1, True), (rows["aware"] == 0, True), (rows.index % 2 == 0, False)):
        survey = bi.Survey(rows.assign(years_since_test=rows["years_since_test"].mask(undated)))
        assert ("histories-one-sided" in codes(bi.classical(survey, EXACT, estimator="enhanced"))) == warns


def test_the_enhanced_estimator_warns_when_the_diagnosed_stopped_testing(people):
    rows = people.iloc[:20_000]
    # Had they gone on, their last test would be as recent as a negative's, or more so.
    going_on = rows["years_since_test"].mask(rows["aware"] == 1, np.random.default_rng(1).exponential(1, len(rows)))
    for times, warns in ((rows["years_since_test"], True), (going_on, False)):
        found = bi.classical(bi.Survey(rows.assign(years_since_test=times)), EXACT, estimator="enhanced")
        assert ("diagnosed-stopped-testing" in codes(found)) == warns
