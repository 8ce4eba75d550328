"""The fix that ends a refusal works when it is pasted after the user's own flags. The people are simulated."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from reading.offered import screened

from bayesinc.cli.main import run

PEOPLE = screened(500)[["hiv", "recent"]]
POSITIVE, RECENT = PEOPLE["hiv"] == 1, PEOPLE["recent"] == 1
FIRST = RECENT | (POSITIVE & (PEOPLE.index % 40 == 0))
SCREENING = PEOPLE.assign(pid=PEOPLE.index, visit="Screening visit", age=20)
CODED = PEOPLE["recent"].map({0: 2, 1: 1})
FILES = {
    "visits": (pd.concat([SCREENING, SCREENING[~POSITIVE].assign(visit="Week 4")]), ["--where", "age >= 18"]),
    "rows twice": (pd.concat([SCREENING, SCREENING[~POSITIVE]]), []),
    "classes": (
        PEOPLE[["hiv"]].assign(odn=np.where(FIRST, 0.5, 3), vl=np.where(FIRST & ~RECENT, "<1000", ">=1000")),
        ["--recent-rule", "odn <= 1.5 and vl > 1000"],
    ),
    "second stage": (
        PEOPLE[["hiv"]].assign(final=CODED.where(FIRST, 9)),
        ["--column", "recent=final", "--values", "recent=recent:1,long-term:2,missing:9"],
    ),
    "two stages": (
        PEOPLE[["hiv"]].assign(final=CODED.where(FIRST), rapid=np.where(FIRST, "recent", "long-term")),
        ["--column", "recent=final", "--values", "recent=recent:1,long-term:2"],
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_pasted_fix_gives_the_right_estimate(tmp_path, capsys, name):
    def classical(frame, *flags):
        frame.to_csv(tmp_path / "survey.csv", index=False)
        status = run(["classical", str(tmp_path / "survey.csv"), "--mdri", "130d", "--json", *flags])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)["classical"]

    frame, flags = FILES[name]
    fix = shlex.split(classical(frame, *flags).partition("then add it:")[2])
    assert fix
    assert classical(frame, *flags, *fix) == classical(PEOPLE)
