import pandas as pd
import pytest
from support import codes, real_file

import bayesinc as bi


@pytest.mark.parametrize("viral_load", [False, True])
@pytest.mark.parametrize(
    ("preset", "kit", "reading"), [("visual", "Asante Visual", "== 0"), ("reader", "Asante Electronic", "< 3")]
)
def test_the_asante_presets_are_the_panels(preset, kit, reading, viral_load):
    panel = pd.read_csv(real_file("cephia-other-panel.csv")).query(
        f"assay == '{kit}' and treatment_naive_at_visit == True and ever_designated_as_elite_controller == False"
    )
    rule = f"assay_result_value {reading}" + " and viral_load_closest_to_visit > 1000" * viral_load
    column = {"person": "participant_identifier", "days_since_infection": "days_since_eddi"}
    fitted = bi.calibrate_assay(panel, recent_rule=rule, column=column).assay
    assay = bi.Assay.load(f"asante-{preset}" + "-vl" * viral_load)
    for name, prior in fitted.priors.items():
        assert (assay.priors[name].mean, assay.priors[name].sd) == pytest.approx((prior.mean, prior.sd))
    assert assay.rule_sees_treatment == viral_load


def test_a_preset_knows_its_rule_until_its_mdri_is_replaced():
    rule = bi.Assay.load("lag-sedia", viral_load_threshold=75).rule
    assert (rule.threshold, rule.inclusive, rule.viral_load_threshold) == (1.5, True, 75)
    assert str(bi.Assay.load("asante-visual").rule) == "no long-term line"
    assert bi.Assay.load("lag-sedia-vl", mdri="130d").rule is None
    assert bi.Assay(mdri="130d").rule is None


def test_different_kits_do_not_share_an_error():
    sedia, maxim, asante = map(bi.Assay.load, ("lag-sedia", "lag-maxim", "asante-visual"))
    assert (sedia.correlation(maxim, "mdri"), sedia.correlation(asante, "mdri")) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    ("source", "options", "code"),
    [
        (None, {"mdri": "120d..140d", "frr": 0, "frr_rse": "30%"}, "no-effect"),
        ("gamma-short", {"frr_rse": "30%"}, "no-effect"),
        ("lag-sedia-vl", {"mdri": "130d", "subtypes": "C"}, "no-effect"),
        ("lag-sedia-vl", {"mdri": "130d", "viral_load_threshold": 75}, "no-effect"),
        ("lag-sedia", {"screening_test": "nat", "frr_untreated": "0.5%..2%"}, "frr-from-untreated"),
    ],
)
def test_options_that_do_not_go_together(source, options, code):
    assert codes(bi.Assay.load(source, **options)) == [code]


def test_the_methods_name_the_kit_rule_subtypes_and_screening_test():
    options = {"viral_load_threshold": 75, "subtypes": "A:30%,C:70%", "screening_test": "antibody-rapid"}
    text = bi.Assay.load("lag-sedia-vl", **options).methods()
    for part in ("Sedia", "1.5 or less", "above 75 copies", "A (30%) and C (70%)", "rapid antibody test", "174.2 days"):
        assert part in text
