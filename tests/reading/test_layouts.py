"""One set of simulated people, laid out in many ways, gives one answer."""

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading.offered import heeded, mended, same, screened, with_fixes
from support import codes

import bayesinc as bi
from bayesinc.survey.totals import Totals
from bayesinc.tabular import r_data

EVERYONE = screened(400)
PEOPLE = EVERYONE[["hiv", "recent"]]
RIGHT = bi.read_survey(PEOPLE)
POSITIVE, RECENT = PEOPLE["hiv"] == 1, PEOPLE["recent"] == 1
MONTHS = EVERYONE["months_since_test"]
TESTED = np.isfinite(MONTHS)
FIRST_DAYS = (
    pd.PeriodIndex(["2025-06"] * len(MONTHS), freq="M") - MONTHS.where(TESTED, 0).to_numpy(int)
).to_timestamp()
DATED = EVERYONE.drop(columns="months_since_test").assign(screening_date="2025-06-28", ever_tested=TESTED)


def dated(values):
    return DATED.assign(last_test_date=pd.Series(values).where(TESTED))


BY_MONTH = bi.read_survey(dated(FIRST_DAYS.strftime("%Y-%m")))


@pytest.mark.parametrize(
    ("low", "high", "rule"),
    [
        ("<1000", ">=1000", "vl > 1000"),
        ("<= 1,000", "> 1,000", "vl >= 1000"),
        ("50-999", "1000+", "vl > 1000"),
        ("moins de 1000", "1000 ou plus", "vl > 1000"),
        ("[0,1000)", "[1000,Inf)", "vl > 1000"),
    ],
)
def test_a_class_that_ends_at_the_threshold(low, high, rule):
    suppressed = POSITIVE & ~RECENT & (PEOPLE.index % 3 > 0)
    frame = PEOPLE[["hiv"]].assign(
        odn=np.where(RECENT | (suppressed & (PEOPLE.index % 4 == 0)), 0.8, 3.1), vl=np.where(suppressed, low, high)
    )
    assert same(mended(frame, "straddles", recent_rule=f"odn <= 1.5 and {rule}", decimal_mark="."), RIGHT)


def test_a_class_around_the_threshold_is_refused_unless_few_have_it():
    frame = PEOPLE[["hiv"]].assign(odn=np.where(RECENT, 0.8, 3.1), vl=(2000 + 37 * PEOPLE.index).astype(str))
    frame.loc[POSITIVE[POSITIVE].index[:2], "vl"] = "<1500"
    assert "rule-straddled" in codes(bi.read_survey(frame, recent_rule="odn <= 1.5 and vl > 1000"))
    frame.loc[::2, "vl"] = "<1500"
    with pytest.raises(bi.InputError, match=r'"<1500" for .* straddles.*--values \'vl=missing:<1500'):
        bi.read_survey(frame, recent_rule="odn <= 1.5 and vl > 1000")


@pytest.mark.parametrize(
    "times",
    [
        pd.to_timedelta(MONTHS.where(TESTED), unit="D"),
        *(r_data._duration(MONTHS.to_numpy(), {"units": [unit]}) for unit in ("days", "weeks", "secs")),
    ],
)
def test_a_unit_stated_twice_is_asked_about(times):
    frame = EVERYONE.assign(months_since_test=times, ever_tested=TESTED)
    with pytest.raises(bi.InputError, match="named as months, but its cells are marked as") as refusal:
        bi.read_survey(frame)
    assert (refusal.value.field, refusal.value.choices[0]) == ("time_unit", "months")
    assert same(bi.read_survey(frame, time_unit="months"), bi.read_survey(EVERYONE))
    frame = frame.rename(columns={"months_since_test": "time_since_test"})
    assert same(mended(frame, "are marked as", time_unit="months"), bi.read_survey(EVERYONE))


def test_the_codes_offered_for_a_time_under_a_usual_header():
    unknown = EVERYONE.index % 10 == 0
    frame = EVERYONE.assign(months_since_test=MONTHS.mask(unknown, 999))
    survey = mended(frame.rename(columns={"months_since_test": "Months since\nlast test"}), "looks like a code")
    assert same(survey, bi.read_survey(EVERYONE.assign(months_since_test=MONTHS.mask(unknown))))


def test_the_cells_own_unit_can_be_confirmed():
    frame = EVERYONE.assign(months_since_test=pd.to_timedelta(MONTHS.where(TESTED) * 30, unit="D"), ever_tested=TESTED)
    in_days = frame.rename(columns={"months_since_test": "days_since_test"})
    assert same(bi.read_survey(frame, time_unit="days"), bi.read_survey(in_days))


def test_a_columns_label_or_a_foreign_header_states_a_unit_too(tmp_path):
    frame = EVERYONE.assign(months_since_test=MONTHS.where(TESTED), ever_tested=1 * TESTED)
    path = tmp_path / "survey.dta"
    frame.to_stata(path, write_index=False, variable_labels={"months_since_test": "Weeks since the last test"})
    with pytest.raises(bi.InputError, match="its label says weeks"):
        bi.read_survey(path)
    assert same(bi.read_survey(path, time_unit="months"), bi.read_survey(EVERYONE))
    with pytest.raises(bi.InputError, match="in days and in months"):
        bi.read_survey(EVERYONE.assign(meses=MONTHS), column={"time_since_test": "meses"}, time_unit="days")


@pytest.mark.parametrize("form", ["%b-%y", "%B %y", "%b%y", "%Y-%m-01", "15/%m/%Y"])
def test_a_month_however_it_is_written(form):
    assert same(bi.read_survey(dated(FIRST_DAYS.strftime(form))), BY_MONTH)


@pytest.mark.parametrize("number_format", ["mmm-yy", "mm/yyyy", "[$-409]mmmm\\ yyyy;@"])
def test_excels_months_among_its_days(tmp_path, number_format):
    is_day = np.arange(len(MONTHS)) % 2 == 0
    days = FIRST_DAYS + pd.to_timedelta(is_day * (np.arange(len(MONTHS)) % 27), unit="D")
    dated(days).to_excel(tmp_path / "survey.xlsx", index=False, engine="openpyxl")
    workbook = openpyxl.load_workbook(tmp_path / "survey.xlsx")
    for cell, own_day in zip(workbook.active["F"][1:], is_day, strict=True):
        cell.number_format = "dd/mm/yyyy" if own_day else number_format
    workbook.save(tmp_path / "survey.xlsx")
    right = dated(np.where(is_day, days.strftime("%Y-%m-%d"), days.strftime("%Y-%m")))
    np.testing.assert_array_equal(bi.read_survey(tmp_path / "survey.xlsx").times, bi.read_survey(right).times)


@pytest.mark.parametrize(("origin", "tick"), [("1960", "1s"), ("1970", "1s"), ("1960", "1ms"), ("1582-10-14", "1s")])
def test_dates_counted_in_seconds(origin, tick):
    days = FIRST_DAYS + pd.to_timedelta(np.arange(len(MONTHS)) % 27, unit="D")
    ticks = (days.to_numpy("datetime64[s]") - np.datetime64(origin, "s") + np.timedelta64(9, "h")) / pd.Timedelta(
        tick
    ).to_numpy().astype("m8[ms]")
    assert same(bi.read_survey(dated(ticks)), bi.read_survey(dated(days)))


def test_durations_of_iso_8601():
    whole = MONTHS.where(TESTED, 0).astype(int)
    written = "P" + (whole // 12).astype(str) + "Y" + (whole % 12).astype(str) + "M"
    frame = EVERYONE.drop(columns="months_since_test").assign(time_since_test=written.where(TESTED, "never"))
    assert same(bi.read_survey(frame), bi.read_survey(EVERYONE))


@pytest.mark.parametrize("zone", ["Africa/Johannesburg", "America/New_York", "Europe/London", "Asia/Kolkata", "UTC"])
def test_rs_times_without_a_zone_keep_their_day(zone):
    days = pd.DatetimeIndex(["2024-01-15", "2024-07-01", "2024-12-31"])
    seconds = (days.tz_localize(zone) - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    for attributes in ({}, {"tzone": [""]}, {"tzone": [zone]}):
        assert list(r_data._date_time(seconds, attributes).dt.date) == list(days.date)


@pytest.mark.parametrize("version", [5, 8])
def test_the_data_sets_of_a_transport_file_are_named(tmp_path, version):
    def saved(**tables):
        parts = []
        for name, frame in tables.items():
            pyreadstat.write_xport(frame, tmp_path / "one.xpt", table_name=name, file_format_version=version)
            parts.append((tmp_path / "one.xpt").read_bytes()[240 * bool(parts) :])
        (tmp_path / "study.xpt").write_bytes(b"".join(parts))
        return tmp_path / "study.xpt"

    path = saved(FOLLOWUP=PEOPLE[~POSITIVE], SCREEN=PEOPLE)
    with pytest.raises(bi.InputError, match="FOLLOWUP, SCREEN") as refusal:
        bi.read_survey(path)
    assert refusal.value.choices == ("FOLLOWUP", "SCREEN")
    assert same(bi.read_survey(path, sheet="screen"), RIGHT)
    survey = bi.read_survey(saved(DM=pd.DataFrame({"age": [20.0, 31], "sex": ["F", "M"]}), SCREEN=PEOPLE))
    assert same(survey, RIGHT)
    assert "not read: DM" in survey.source


def test_what_is_not_used_cannot_stop_a_file(tmp_path):
    frame = PEOPLE.assign(ENTERED=2.03e9, MONTH=9e15, SEEN=23500.0)
    forms = {"ENTERED": "DTDATE9.", "MONTH": "MONYY7.", "SEEN": "DATE9."}
    pyreadstat.write_xport(frame, tmp_path / "survey.xpt", variable_format=forms)
    assert same(bi.read_survey(tmp_path / "survey.xpt", where="SEEN == 2024-05-04 and ENTERED > 2024-01"), RIGHT)

    pyreadstat.write_xport(PEOPLE.assign(NOTE="caf#"), tmp_path / "survey.xpt")
    (tmp_path / "survey.xpt").write_bytes((tmp_path / "survey.xpt").read_bytes().replace(b"caf#", b"caf\xe9"))
    assert same(bi.read_survey(tmp_path / "survey.xpt"), RIGHT)

    far = pyarrow.array([5_000_000] * len(PEOPLE), pyarrow.date32())
    pyarrow.parquet.write_table(pyarrow.table(PEOPLE).append_column("due", far), tmp_path / "survey.parquet")
    assert same(bi.read_survey(tmp_path / "survey.parquet"), RIGHT)

    twice = PEOPLE.assign(a=1, b=2).set_axis(["hiv", "Result", "Result", "note"], axis=1)
    assert same(bi.read_survey(twice, column={"recent": "Result (column 2)"}), RIGHT)


@pytest.mark.parametrize("rule", ["seen >= 2024-07-01", "seen > 2024-06", 'seen > "2024-06-30" and seen <= 2025'])
@pytest.mark.parametrize("form", [None, "%Y-%m-%d %H:%M", "%d/%m/%Y", "%d%b%Y", "%Y-%m"])
def test_rows_are_chosen_by_date(rule, form):
    days = pd.Series(pd.Timestamp("2024-05-01 14:30") + pd.to_timedelta(PEOPLE.index % 120, unit="D"))
    frame = PEOPLE.assign(seen=days.dt.strftime(form) if form else days)
    assert same(bi.read_survey(frame, where=rule), bi.read_survey(PEOPLE[days >= "2024-07-01"]))
    if form != "%Y-%m":
        assert same(bi.read_survey(frame, where="seen == 2024-07"), bi.read_survey(PEOPLE[days.dt.month == 7]))


def test_a_stray_full_stop_loses_no_row():
    assert same(bi.read_survey(PEOPLE.assign(site=np.resize(["North", "North."], 400)), where="site == north"), RIGHT)


def test_rows_are_chosen_by_ordered_classes(tmp_path):
    classes, levels = ["15-19", "20-24", "25-29", "30+"], ["none", "primary", "secondary", "higher"]
    code = PEOPLE.index % 4 + 1
    right = bi.read_survey(PEOPLE[code >= 3])
    labels = {"age": dict(enumerate(classes, start=1)), "school": dict(enumerate(levels, start=1))}
    pyreadstat.write_dta(PEOPLE.assign(age=code, school=code), tmp_path / "survey.dta", variable_value_labels=labels)
    as_text = PEOPLE.assign(age=np.take(classes, code - 1), school=pd.Categorical.from_codes(code - 1, levels, True))
    for rule in ("age >= 25", "age > 24", 'age >= "25-29"', "school >= secondary"):
        assert same(bi.read_survey(tmp_path / "survey.dta", where=rule), right)
        assert same(bi.read_survey(as_text, where=rule), right)
    for rule in ("age >= 3", "school > 2"):
        assert same(bi.read_survey(tmp_path / "survey.dta", where=rule), right)
    for rule, message in (("age >= 18", "both sides"), ("age >= 3", "no codes"), ("age > old", "not a number")):
        with pytest.raises(bi.InputError, match=message):
            bi.read_survey(as_text, where=rule)


@pytest.mark.parametrize(
    "header",
    ["months_ago", "MonthsAgo", "mois_depuis_dernier_test", "meses_desde_ultima_prueba", "Há meses", "hiv_test_months"],
)
def test_an_unread_time_in_each_language(header):
    frame = EVERYONE.rename(columns={"months_since_test": header})
    assert same(heeded(frame, "column-not-read"), bi.read_survey(EVERYONE))


@pytest.mark.parametrize(
    ("role", "headers"),
    [
        ("weight", ["peso", "Pesos", "peso_hiv", "pondération", "poids", "factor_de_expansión", "fator_expansao"]),
        ("aware", ["déjà_diagnostiqué", "sabia_estado", "ya_diagnosticado", "positivo_conhecido", "statut_connu"]),
        ("count", ["quantidade", "nb_personnes", "número de personas", "recuento"]),
        ("last_test_date", ["fecha_ultima_prueba", "data_ultimo_teste", "date_dernier_depistage"]),
        (None, ["peso_kg", "poids_naissance", "age_years", "months_on_art", "test_result", "days_to_test_result"]),
    ],
)
def test_other_unread_headers(role, headers):
    for header in headers:
        warnings = bi.read_survey(PEOPLE.assign(**{header: PEOPLE.index % 7 + 1})).warnings
        assert [each.fixes[0].key or each.fixes[0].name for each in warnings] == [role] * bool(role), header


@pytest.mark.parametrize("method", ["jk1", "jkn", "jk2", "0.95"])
@pytest.mark.parametrize("absent", [[1, 5], [19, 20]])
def test_replicates_must_cover_the_sample(method, absent):
    cluster = PEOPLE.index.to_numpy()[:, None] % (40 if method == "jk2" else 20)
    column = np.arange(20)
    multipliers = {
        "jkn": np.where(cluster // 4 == column // 4, 4 / 3, 1) * (cluster != column),
        "jk2": 1 + (cluster == 2 * column) - 1 * (cluster == 2 * column + 1),
    }.get(method, (cluster != column) * 20 / 19)
    frame = PEOPLE.assign(w=2.0, **{f"rep{number + 1}": 2 * multipliers[:, number] for number in column})
    options = {"weight": "w", "replicate_weights": "rep", "replicate_method": method}
    assert codes(bi.read_survey(frame, **options)) == []
    frame = frame.drop(columns=[f"rep{number}" for number in absent])
    if absent == [19, 20] and method in ("jk2", "0.95"):
        assert "replicates-incomplete" in codes(bi.read_survey(frame, **options))
    else:
        with pytest.raises(bi.InputError, match="dropped by none of the 18 replicates"):
            bi.read_survey(frame, **options)


def test_the_clusters_offered_for_stacked_dhs_files_are_everyones():
    design = {"v021": PEOPLE.index % 24, "v022": PEOPLE.index % 4, "v012": 15 + PEOPLE.index % 35}
    whole = PEOPLE.rename(columns={"hiv": "hiv03"}).assign(hiv05=1e6, **design)
    stacked = pd.concat([whole[:250], whole[250:].rename(columns={name: f"m{name}" for name in design})])
    options = {"coding": "dhs", "where": "v012 < 40"}
    surveys = [heeded(frame, "clusters-not-read", fixes=2, **options) for frame in (whole, stacked)]
    results = [bi.classical(survey, bi.Assay(mdri="130d")) for survey in surveys]
    assert results[1].upper == pytest.approx(results[0].upper)
    assert (codes(surveys[1]), surveys[1].design.degrees_of_freedom) == ([], 20)


PROGRAMME = pd.DataFrame(
    [
        (district, indicator, result, times * number)
        for district, times in (("North", 1), ("South", 2))
        for indicator, result, number in (
            ("HTS_TST", "Negative", 900),
            ("HTS_TST", "Positive", 100),
            ("HTS_RECENT", "Recent", 8),
            ("HTS_RECENT", "Long-term", 72),
        )
    ],
    columns=["district", "indicator", "result", "count"],
)


def test_a_programmes_two_indicators_count_the_positives_once():
    options, right = {"column": {"hiv": "result", "recent": "result"}}, Totals(3000, 300, 240, 24)
    survey = mended(PROGRAMME, "counted twice", by="district", **options)
    assert (survey.totals, survey.subgroups()[0]["North"].totals) == (right, Totals(1000, 100, 80, 8))
    assert heeded(PROGRAMME.drop(columns="indicator"), "positives-counted-twice", **options).totals == right
    apart = PROGRAMME.assign(
        hiv=PROGRAMME["result"] != "Negative", recent=PROGRAMME["result"].where(PROGRAMME.index % 4 > 1)
    )
    assert mended(PROGRAMME, "counted twice", values={"recent": "missing:Positive"}, **options).totals == right
    assert mended(apart.drop(columns="result"), "counted twice").totals == right
    assert bi.read_survey(PROGRAMME, values={"recent": "not tested:Positive"}, **options).totals.positive == 540


def following_every_fix(file, options):
    for _ in range(6):
        try:
            return bi.read_survey(file, **options)
        except bi.InputError as refusal:
            if not refusal.fixes:
                raise
            options = with_fixes(options, refusal.fixes)
    pytest.fail("the fixes go round in a circle")


def test_the_fixes_alone_lead_to_a_programmes_totals():
    assert following_every_fix(PROGRAMME, {}).totals == Totals(3000, 300, 240, 24)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    recency=st.sampled_from(["plain", "words", "two stages", "classes", "with status"]),
    times=st.sampled_from(["plain", "iso", "words", "ever tested"]),
    rows=st.sampled_from(["people", "visits", "tallied", "restarting"]),
    skipped=st.booleans(),
    delimiter=st.sampled_from(",;\t"),
    title=st.booleans(),
)
def test_any_layout_gives_one_answer(tmp_path_factory, seed, recency, times, rows, skipped, delimiter, title):
    people, random = screened(500, seed), np.random.default_rng(seed)
    frame, options = people.copy(), {}
    positive, recent, months = people["hiv"] == 1, people["recent"] == 1, people["months_since_test"]
    first, tested = recent | (positive & (random.random(500) < 0.1)), np.isfinite(months)
    if skipped:
        frame["aware"] = frame["aware"].where(tested)
    if recency == "words":
        frame["recent"] = frame["recent"].map({0: "Long-term", 1: "Recent"})
    elif recency == "two stages":
        frame["rapid"] = pd.Series(np.where(first, "recent", "LT")).where(positive)
        frame["recent"] = frame["recent"].where(first)
    elif recency == "classes":
        frame["odn"] = pd.Series(np.where(first, 0.7, 3.2)).where(positive)
        frame["vl"] = pd.Series(np.where(first & ~recent, "<1000", ">=1000")).where(positive)
        frame, options = frame.drop(columns="recent"), {"recent_rule": "odn <= 1.5 and vl > 1000"}
    elif recency == "with status":
        frame["result"] = np.select([recent, positive], ["Recent", "Long-term"], "Negative")
        frame = frame.drop(columns=["hiv", "recent"])
    if times == "ever tested":
        frame = frame.assign(months_since_test=months.where(tested), ever_tested=np.where(tested, "oui", "non"))
    elif times != "plain":
        form = "P{:.0f}M" if times == "iso" else "{:.0f} meses"
        frame["time_since_test"] = frame.pop("months_since_test").map(form.format).where(tested, "never")
    if rows == "visits":
        frame = frame.assign(subject_id=frame.index, visit="Screening")
        frame = pd.concat([frame, frame[~positive].assign(visit="Month 3")])
    elif rows == "tallied":
        frame = frame.value_counts(dropna=False).reset_index()
    elif rows == "restarting":
        frame = frame.assign(subject_id=frame.index % 50, site=frame.index // 50)
    path = tmp_path_factory.mktemp("layout") / "survey.csv"
    text = frame.sample(frac=1, random_state=seed).to_csv(sep=delimiter, index=False)
    path.write_text("Simulated screening\n\n" * title + text)
    assert same(following_every_fix(path, options), bi.read_survey(people))
