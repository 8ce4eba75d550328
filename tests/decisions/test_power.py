import numpy as np
import pytest
from support import codes

import bayesinc as bi
from bayesinc.decisions.power import power

ASSAY = bi.Assay(mdri="200d", mdri_rse=0.05, frr=0.01, frr_rse=0.2)
SURVEYS = {"incidence": 0.05, "second_incidence": 0.03, "prevalence": 0.2}


def test_matches_the_power_of_inctools():
    found = power(ASSAY, **SURVEYS, hiv_tested=5000)
    assert (found.power, found.standard_error) == pytest.approx((0.857861602, 0.00659908057))
    first = bi.Assay(mdri="170d", mdri_rse=0.06, frr=0.005, frr_rse=0.25)
    second = {"second_incidence": 0.02, "second_prevalence": 0.18, "second_hiv_tested": 6000, "second_assay": ASSAY}
    found = power(first, incidence=0.04, prevalence=0.15, hiv_tested=8000, **second)
    assert (found.power, found.standard_error) == pytest.approx((0.951749165, 0.00552178163))


def test_matches_the_size_of_inctools():
    assay = bi.Assay(mdri="130d", mdri_rse=0.06, frr=0.004, frr_rse=0.3)
    surveys = {"incidence": 0.02, "second_incidence": 0.01, "prevalence": 0.22, "second_prevalence": 0.25}
    found = power(
        assay, **surveys, power=0.8, assayed_share=0.95, design_effect_prevalence=1.5, design_effect_recency=1.2
    )
    assert (found.hiv_tested, found.standard_error) == ([14254, 14254], pytest.approx(0.00356939851))


def test_the_second_size_is_the_least_that_reaches_the_power():
    first, second = power(ASSAY, **SURVEYS, hiv_tested=8000, power="90%").hiv_tested
    powers = [power(ASSAY, **SURVEYS, hiv_tested=first, second_hiv_tested=size).power for size in (second - 1, second)]
    assert powers[0] < 0.9 <= powers[1]


def test_a_power_out_of_reach_is_called_so():
    found = power(ASSAY, **SURVEYS, hiv_tested=500, power="90%")
    assert found.hiv_tested == [500, None]
    assert found.power == pytest.approx(
        power(ASSAY, **SURVEYS, hiv_tested=500, second_hiv_tested=10**9).power, rel=1e-4
    )
    assert "No size is enough" in str(found)
    assert codes(power(ASSAY, **SURVEYS, hiv_tested=500)) == ["few-recents"]


def test_the_test_in_classical_rejects_as_often_as_promised():
    rng, exact, number = np.random.default_rng(1), bi.Assay(mdri="0.5y"), 200

    def survey(incidence):
        negative, recent, _ = rng.multinomial(3000, [0.8, 0.4 * incidence, 0.2 - 0.4 * incidence])
        return bi.Survey.from_totals(
            hiv_tested=3000, positive=3000 - negative, recency_tested=3000 - negative, recent=recent
        )

    tests = [bi.classical(survey(0.05), exact, second=survey(0.03)).contrasts[0]["p_value"] for _ in range(number)]
    promised = power(exact, **SURVEYS, hiv_tested=3000).power
    assert abs(np.mean(np.array(tests) < 0.05) - promised) < 3 * np.sqrt(promised * (1 - promised) / number)


@pytest.mark.parametrize(
    ("change", "message"),
    [({}, "--hiv-tested for the power"), ({"power": 1}, "--power"), ({"power": 0.8, "prevalence": 0.02}, "too low")],
)
def test_a_question_without_an_answer_is_refused(change, message):
    with pytest.raises(bi.InputError, match=message):
        power(ASSAY, **SURVEYS | change)


@pytest.mark.parametrize(
    ("first", "second", "meant"),
    [
        ("--assay lag-sedia-vl --screening-test geenius", "lag-maxim-vl", {"screening_test": "geenius"}),
        (
            "--assay lag-sedia-vl --screening-test geenius",
            "assay=lag-maxim-vl,subtypes=A:30%,C:70%,screening_test=nat",
            {"subtypes": "A:30%,C:70%", "screening_test": "nat"},
        ),
        (
            "--mdri 130d --cutoff 1y",
            "mdri=150d,frr=beta(2,300)",
            {"assay": None, "mdri": "150d", "frr": "beta(2,300)", "cutoff": "1y"},
        ),
    ],
)
def test_a_second_assay_takes_what_it_leaves_unsaid_of_the_screening(command, first, second, meant):
    line = f"power --json --incidence 5% --second-incidence 3% --prevalence 20% --hiv-tested 5000 {first}"
    words = first.split()
    own = bi.Assay.load(
        **{flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    )
    expected = power(own, **SURVEYS, hiv_tested=5000, second_assay=bi.Assay.load(**{"assay": "lag-maxim-vl"} | meant))
    assert command(line, "--second-assay", second).json()["standard_error"] == pytest.approx(expected.standard_error)


def test_an_frr_of_the_untreated_gives_the_error_that_classical_will_report():
    assay = bi.Assay(mdri="0.5y", mdri_rse="5%", frr_untreated="2%", frr_untreated_rse="50%")
    plan = {"incidence": "2%", "second_incidence": "1%", "prevalence": "20%", "hiv_tested": 50_000}
    found = power(assay, **plan, treated_positives="70%", second_treated_positives="80%")
    # Of 40,000 negatives, 400 and 200 give true recents. 1,400 and 1,200 of the untreated are long infected.
    first, second = (
        bi.Survey.from_totals(hiv_tested=50_000, positive=10_000, recency_tested=10_000, recent=recent, treated=treated)
        for recent, treated in ((428, 7000), (224, 8000))
    )
    difference = bi.classical(first, assay, second=second).contrasts[0].difference
    assert (found.difference, found.standard_error) == pytest.approx((difference.estimate, difference.standard_error))
    assert (codes(found), codes(power(assay, **plan))) == ([], ["frr-from-untreated"])
    assert codes(power(ASSAY, **plan, treated_positives="70%")) == ["no-effect"]
