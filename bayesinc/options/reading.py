"""The options that say where a survey's file is, and how to read it."""

from functools import partial

from bayesinc.options.entry import Entry, plain

_SURVEY = ("fit", "classical")
_table = partial(Entry, group="Reading the file", commands=(*_SURVEY, "assay"), to="reading")
_reading = partial(Entry, group="Reading the file", commands=_SURVEY, to="reading")
_design = partial(Entry, group="Sampling design", commands=_SURVEY, to="reading")
_screened = partial(Entry, group="Who was screened", commands=_SURVEY, to="survey")
KNOWN_POSITIVES = {
    "included": "They took part like everyone else",
    "not-assayed": "They were counted, but not given the recency test",
    "ineligible": "They were not eligible",
}


# fmt: off
ENTRIES = (
    Entry("file", "The survey's file",
          "The survey: text, Excel, Stata, SAS, SPSS, R or Parquet. A dash is standard input.", "survey.csv",
          group="Data", commands=_SURVEY, kind="file", to="command", common=True, positional=True),
    _screened("exclusion_window", "Turned away if tested within",
            "People last tested within this time were turned away. The default is 0.", "3mo", kind="duration",
            common=True),
    _screened("turned_away", "Number turned away", "How many the window turned away, besides any in the file.", "1200",
            kind="number"),
    _screened("known_positives", "People who said that they had HIV",
            "Whether those who admit to a positive test were included, which is the default, not-assayed or "
            "ineligible.", "ineligible", kind="choice", choices=KNOWN_POSITIVES, common=True),
    _table("column", "The column that has a role", "Your header for a role, or none to leave that role out.",
           "hiv=status", kind="pairs", common=True),
    _table("values", "What a column's codes mean", "The codes of a role's column, each after its meaning.",
           "hiv=positive:1,negative:2", kind="pairs", common=True),
    _table("recent_rule", "Recency from readings", "A rule that says who is recent, in place of a column of results.",
           "ODn <= 1.5 and vl > 1000", common=True),
    _reading("treated_rule", "Treatment from readings", "A rule that says who is treated, and so not recent.",
            "vl < 1000 or arv == yes"),
    _table("where", "Rows to keep", "A rule that chooses the rows to analyse.", "age >= 15 and sex == F"),
    _reading("first_visit", "Keep only each person's first visit",
             "Where people have a row for each visit, keep only the earliest that has an HIV result.", kind="switch"),
    _reading("reading", "A file of reading options",
            "A TOML file that holds any of the options for reading. Those given here override it.", "reading.toml",
            kind="file"),
    _reading("coding", "A standard survey's columns and codes", "The ready columns and codes of phia or dhs.", "phia",
            kind="name or file", choices={"phia": "PHIA", "dhs": "DHS"}),
    _table("sheet", "Sheet", "The sheet of a workbook, or the data set of a file that holds several.", "Screening"),
    _table("header_row", "Row of the headers",
           "The number of the row that has the headers, counting from 1, where it is not found unaided.", "4",
           kind="integer"),
    _table("encoding", "Text encoding", "The encoding of text that is not Unicode or Windows-1252.", "shift-jis"),
    _table("decimal_mark", "Decimal mark", "A point or a comma, where the numbers could be read either way.", ",",
           kind="choice", choices={".": "Point", ",": "Comma"}),
    _reading("time_unit", "Unit of the time since the last test",
            "Whether times are in days, weeks, months or years, where the header does not say.", "months",
            kind="choice", choices=plain("days", "weeks", "months", "years")),
    _reading("rounding", "How whole times were rounded",
            "Whether whole-number times were rounded to the nearest, which is the default, or down, or none were.",
            "down", kind="choice", choices={"nearest": "To the nearest", "down": "Down", "none": "Not at all"}),
    _reading("date_order", "Order of dates", "Whether dates are day-first or month-first, where they do not show it.",
            "day-first", kind="choice", choices=plain("day-first", "month-first")),
    _reading("screening_date", "One screening date for all", "One date or month for everyone, where no column has it.",
            "2024-03"),
    _design("weight", "Sampling weight", "The column of sampling weights.", "wt", kind="column", common=True),
    _design("cluster", "Cluster", "The column of primary sampling units.", "psu", kind="column", common=True),
    _design("stratum", "Stratum", "The column of strata.", "region", kind="column", common=True),
    _design("single_cluster", "A stratum with one cluster",
            "What to do with a stratum that has one cluster: adjust, which is the default, average, certainty or fail.",
            "average", kind="choice", choices=plain("adjust", "average", "certainty", "fail")),
    _design("replicate_weights", "Replicate weights start with",
            "The start of the names of the replicate weights' columns.", "btwt"),
    _design("replicate_method", "Replicate method",
            "How the replicates were made: jk1, jk2, jkn, brr, fay (or fay:0.3), bootstrap, or the variance's factor "
            "as a number.", "jk2"),
    _design("by", "Estimate for each", "Columns that divide people into groups, each with its own incidence.",
            "sex age", group="Groups", kind="columns", common=True),
    _design("round", "Round of the survey",
            "The column that tells a repeated survey's rounds apart, best by their years. Nothing is averaged over "
            "rounds.", "year", group="Groups", kind="column"),
)
# fmt: on
