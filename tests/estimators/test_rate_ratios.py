import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import BOTSWANA, BOTSWANA_FLAGS, codes

import bayesinc as bi
from bayesinc.estimators import rate_ratios
from bayesinc.estimators.arms import Background
from bayesinc.estimators.rate_ratios import Cohort
from bayesinc.estimators.trial import Trial

# From the abstracts: PURPOSE 1 (doi:10.1056/NEJMoa2407001) and PURPOSE 2 (N Engl J Med 2025;392:1261).
# The person-years are those that their rates imply.
PURPOSE_1 = {"lenacapavir": (0, 1940), "F/TAF": (39, 1930), "F/TDF": (16, 950)}, (2.41, 1.82, 3.19)
PURPOSE_2 = {"lenacapavir": (2, 1940), "F/TDF": (9, 967)}, (2.37, 1.65, 3.42)


def analysed(arms, published=(2.0, 1.5, 2.67), **options):
    middle, lower, upper = published
    background = Background("the published estimate", middle / 100, np.log(upper / lower) / 2 / 1.96)
    return Trial.parse(arms, "20%", options.pop("level", 0.95), **options).analysed(background)


def rounded(figures, factor=1):
    return [round(factor * figures[key], 2) for key in ("estimate", "lower", "upper")]


def test_purpose_1_is_reproduced():
    found = analysed(*PURPOSE_1)
    lenacapavir, taf, _ = found.arms
    assert [rounded(arm.incidence, 100) for arm in found.arms] == [[0, 0, 0.19], [2.02, 1.44, 2.76], [1.68, 0.96, 2.74]]
    assert (rounded(lenacapavir.test.rate_ratio), rounded(taf.test.rate_ratio)) == ([0, 0, 0.04], [0.84, 0.55, 1.28])
    pairs = {(pair.arm, pair.against): pair for pair in found.between_arms}
    assert list(pairs) == [("lenacapavir", "F/TAF"), ("lenacapavir", "F/TDF"), ("F/TAF", "F/TDF")]
    assert rounded(pairs["lenacapavir", "F/TDF"].conditional.rate_ratio) == [0, 0, 0.10]
    assert rounded(pairs["F/TAF", "F/TDF"].wald.rate_ratio) == pytest.approx([1.20, 0.67, 2.14], abs=0.011)
    assert (pairs["F/TAF", "F/TDF"].averted_infections_ratio, codes(found)) == (None, [])


def test_purpose_2_is_reproduced():
    found = analysed(*PURPOSE_2)
    assert [rounded(arm.incidence, 100) for arm in found.arms] == [[0.10, 0.01, 0.37], [0.93, 0.43, 1.77]]
    assert rounded(found.arms[0].wald.rate_ratio) == [0.04, 0.01, 0.18]
    assert rounded(found.between_arms[0].wald.rate_ratio) == [0.11, 0.02, 0.51]


def test_no_infections_against_three_show_nothing():
    found = analysed({"drug": (0, 1000), "pill": (3, 1000)})
    (pair,) = found.between_arms
    assert pair.conditional.p_value_no_effect == pytest.approx(0.5**3 / 2)
    assert pair.conditional.rate_ratio.upper == pytest.approx(0.05 ** (-1 / 3) - 1)
    assert pair.conditional.size < 0.025 < 0.03 < pair.likelihood_ratio.size
    assert (found.between_table()[1][1], codes(found)) == ("conditional mid-p", ["test-size-inflated"])


@pytest.mark.parametrize("score", [rate_ratios.conditional_score, rate_ratios.wald_score, rate_ratios.likelihood_score])
def test_a_size_is_the_share_of_simulated_trials_that_reject(score):
    number, rng = 200_000, np.random.default_rng(1)
    arm, control = Cohort(rng.poisson(7.5, number), 1000), Cohort(rng.poisson(2.5, number), 500)
    with np.errstate(divide="ignore", invalid="ignore"):
        rejected = np.mean(score(arm, control, 1.5) < stats.norm.ppf(0.025))
    exact = rate_ratios.size(score, Cohort(4, 1000), Cohort(6, 500), 1.5, 0.95)
    assert abs(rejected - exact) < 3 * np.sqrt(exact / number)


def test_the_margins_p_value_agrees_with_the_interval():
    arms = {"new": (10, 2000), "old": (12, 2000)}
    upper = analysed(arms).between_arms[0].conditional.rate_ratio.upper
    assert analysed(arms, margin=upper).between_arms[0].conditional.p_value_margin == pytest.approx(0.025)
    for margin, arms_given, message in (("25%", arms, "is 1.25"), (0.8, arms, "from 1 to 20"), (2, None, "Give two")):
        with pytest.raises(bi.InputError, match=f"--margin: .*{message}"):
            analysed(arms_given, margin=margin)


def test_with_many_infections_the_difference_and_the_averted_ratio_have_the_delta_methods_intervals():
    (pair,) = analysed({"new": (4000, 1e6), "old": (10_000, 1e6)}, (2, 1.96, 2.0408)).between_arms
    errors = np.array([0.02 * np.log(2.0408 / 1.96) / 3.92, np.sqrt(4000) / 1e6, np.sqrt(10_000) / 1e6])
    for found, middle, slopes in (
        (pair.rate_difference, -0.006, [0, 1, 1]),
        (pair.averted_infections_ratio, 1.6, [60, 100, 160]),
    ):
        assert found.estimate == pytest.approx(middle)
        assert found.upper - found.lower == pytest.approx(3.92 * np.linalg.norm(errors * slopes), rel=0.01)


def test_the_likelihood_ratio_limits_are_where_the_profile_falls_by_the_chi_square():
    def profile(ratio):
        def cost(rate):
            return -stats.poisson.logpmf([3, 20], [rate * ratio * 500, rate * 800]).sum()

        return optimize.minimize_scalar(cost, bounds=(1e-4, 1), options={"xatol": 1e-10}).fun

    found = analysed({"a": (3, 500), "b": (20, 800)}, level=0.9).between_arms[0].likelihood_ratio
    middle, *limits = found["rate_ratio"].values()
    assert [2 * (profile(limit) - profile(middle)) for limit in limits] == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2)
    assert 2 * found["p_value"] == pytest.approx(stats.chi2.sf(2 * (profile(0.8) - profile(middle)), 1))


def test_arms_without_infections_give_what_can_be_said():
    none = analysed({"a": (0, 500), "b": (0, 800)}).between_arms[0]
    assert (none.conditional, none.wald, none.likelihood_ratio) == (None, None, None)
    worse = analysed({"a": (9, 500), "b": (0, 800)}).between_arms[0]
    for test in (worse.conditional, worse.likelihood_ratio):
        assert 1 < test.rate_ratio.lower < test.rate_ratio.upper == np.inf


def test_classical_takes_arms(command, lag):
    found = command(
        f"classical {BOTSWANA_FLAGS} --mdri 130d --arm drug=4/2000 --arm pill=0/10 --level 90% --json"
    ).json()
    estimate, wald = found["classical"], found["efficacy"]["arms"][0]["wald"]
    reach = 1.644854 * np.hypot(0.5, estimate["rse"])
    assert wald["efficacy"]["lower"] == pytest.approx(1 - 0.002 / estimate["estimate"] * np.exp(reach))
    nothing = bi.classical(bi.Survey.from_totals(**BOTSWANA | {"recent": 0}), lag, arms={"a": (1, 90), "b": (0, 90)})
    assert "No arm can be tested against the classical estimate" in str(nothing)


@pytest.mark.parametrize("setting", ["mdri_days", "frr"])
def test_the_classical_conclusion_turns_where_that_assay_would_give_a_p_value_at_the_level(setting):
    def efficacy(mdri_days=130, frr=0.005):
        assay = bi.Assay(mdri=f"{mdri_days}d", mdri_rse="6%", frr=frr, frr_rse=0.001 / frr)
        return bi.classical(
            bi.Survey.from_totals(**BOTSWANA | {"recent": 90}), assay, arms={"drug": (20, 2000)}
        ).efficacy

    (turning,) = [point for point in efficacy().turning_points if point.setting == setting]
    assert turning.shown_at_lowest
    assert efficacy(**{setting: turning.value}).arms[0].wald.p_value == pytest.approx(0.025, rel=0.02)


def test_the_file_of_the_enrolled_gives_the_arms_and_their_efficacy_in_each_group(lag):
    sites = pd.DataFrame({"site": ["A", "B"], "hiv_tested": 5000, "positive": 1000, "recency_tested": 1000})
    survey = bi.read_survey(sites.assign(recent=[90, 40]), by="site")
    enrolled = pd.DataFrame(
        {
            "site": list("AABB"),
            "arm": ["drug", "pill"] * 2,
            "infections": [2, 20, 1, 4],
            "person_years": [900, 450, 300, 150],
        }
    )
    found = bi.classical(survey, lag, standardise_to=enrolled, margin=1.5)
    stated = bi.classical(survey, lag, standardise_to=enrolled, margin=1.5, arms={"drug": (3, 1200), "pill": (24, 600)})
    assert (found.efficacy, set(codes(found)) - set(codes(stated))) == (stated.efficacy, {"control-not-stated"})
    named = bi.classical(survey, lag, standardise_to=enrolled.replace("drug", "Active control"), margin=1.5)
    assert (named.efficacy.between_arms[0].against, "control-not-stated" in codes(named)) == ("Active control", False)
    second = found.efficacy.groups[1]
    assert second.arms[1].wald.rate_ratio.estimate == pytest.approx(4 / 150 / found.subgroups["B"].estimate)
    assert "arms-differ-from-enrolled" in codes(
        bi.classical(survey, lag, standardise_to=enrolled, arms={"drug": (3, 900)})
    )


def test_correct_reproduces_purpose_1_and_honours_the_level(command):
    line = "correct --estimate 2.41% --interval 1.82%..3.19% --mdri 180d --attendance-ratio 1 --treated-share 0 --json"
    line += " --arm lenacapavir=0/1940 --arm F/TAF=39/1930"
    lenacapavir, taf = command(line).json()["efficacy"]["arms"]
    assert rounded(lenacapavir["likelihood_ratio"]["rate_ratio"]) == [0, 0, 0.04]
    assert rounded(taf["wald"]["rate_ratio"]) == [0.84, 0.55, 1.28]
    narrower = command(line, "--level", "80%").json()
    upper = 0.0241 * (3.19 / 2.41) ** (1.2816 / 1.96)
    assert [narrower[name]["upper"] for name in ("incidence", "classical")] == pytest.approx([upper] * 2, rel=1e-3)
    assert narrower["efficacy"]["arms"][1]["rate_ratio"]["upper"] < taf["rate_ratio"]["upper"]
