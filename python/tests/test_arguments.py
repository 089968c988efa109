"""Bad arguments get errors that speak of Python's own names."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from studies import (
    PEOPLE,
    QUICK_FILE,
    WIDE,
    WIDE_FILE,
    long_fit,
    numbers_of,
    wide_fit,
    write_analysis,
)

import gfmi


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"regime": {}}, "`regime` is no argument; did you mean `regimes`?"),
        ({"nsamples": None}, "did you mean `samples`?"),
        ({"inference": {"seed": 1}}, "arguments of their own"),
        ({"treatments": "treatd"}, "`treatments`: "),
        ({"treatments": {"treated"}}, "`treatments` is of type set"),
        ({"regimes": {"never": 0}}, "`regimes['never']` must be a dictionary"),
        ({"regimes": {"a": {"treated": None}}}, "`regimes['a']['treated']` is None"),
        ({"regimes": {"a": {"treated": [0, np.nan]}}}, "`regimes['a']['treated']` must hold"),
        ({"regimes": {"a": {"treated": lambda row: 1}}}, "is a function; give an expression"),
        ({"regimes": {"a": {"treated": "sbq > 1"}}}, "`regimes['a']`: "),
        ({"regimes": {1: {}}}, "`regimes` has the key 1"),
        ({"models": ["sbp ~ age", "stroke ~ agee"]}, "`models[1]`: "),
        ({"models": {"formula": "stroke ~ age", "famly": "probit"}}, "did you mean 'family'"),
        ({"missing": {"method": "guess"}}, "`missing['method']` is 'guess'"),
        ({"diagnostics": "no"}, "`diagnostics` must be True or False"),
        ({"imputations": 1.5}, "`imputations` must be a whole number"),
        ({"seed": -1}, "`seed` must be a whole number"),
        ({"threads": True}, "`threads` must be a whole number"),
        ({"target": "people.csv"}, "`target` must be a pandas or polars data frame"),
        ({"file": "study.toml"}, "cannot be given with `file`"),
        ({"data": "cohort.csv"}, "give an analysis file as `file`"),
        ({"data": PEOPLE.set_index("id")}, "give data.reset_index()"),
        ({"data": None}, "`data` is needed"),
        ({"data": [WIDE]}, "two or more completed data sets"),
        ({"data": [WIDE, WIDE]}, "`imputations` cannot be given with completed sets"),
        ({"data": pl.LazyFrame({"a": [1]})}, "collect it first"),
        ({"data": pd.DataFrame(np.eye(2))}, "the column 0, whose name is not text"),
        ({"data": WIDE[["age", "age"]]}, "has columns of one name"),
    ],
)
def test_a_bad_argument_is_named(changes, words):
    with pytest.raises(gfmi.InputError) as raised:
        long_fit(**changes)
    assert words in str(raised.value)


def test_errors_are_value_errors_that_say_what_they_are_about():
    with pytest.raises(ValueError) as raised:
        long_fit(treatments="treatd")
    error = raised.value
    assert (error.key, error.variable, error.regime) == ("treatments", "treatd", None)


def test_numpy_values_serve_as_numbers_and_lists():
    fit = wide_fit(
        treatments=np.array(["treated0", "treated1"]), imputations=np.int64(10), seed=np.uint8(7)
    )
    assert numbers_of(fit) == numbers_of(wide_fit())


def test_an_analysis_file_runs_on_its_own_data_or_on_a_frame(tmp_path):
    path = write_analysis(tmp_path, WIDE, WIDE_FILE + QUICK_FILE)
    own, other = gfmi.estimate(file=path), gfmi.estimate(WIDE[:300], file=str(path), seed=8)
    assert numbers_of(own) == numbers_of(wide_fit())
    assert numbers_of(other) == numbers_of(wide_fit(WIDE[:300], seed=8))
    assert isinstance(own.to_frame(), pd.DataFrame)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("outcomes = sbp2", r"is not valid TOML: .*line 1"),
        ("[inference]\nsed = 1", r"`inference\['sed'\]` in .*study.toml: unknown key"),
        ("data = 'data.xlsx'", "read 'data.xlsx' into a data frame"),
        ("outcomes = 'sbp2'", "names no data"),
    ],
)
def test_a_bad_analysis_file_is_refused(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(gfmi.InputError, match=words):
        gfmi.estimate(file=tmp_path / "study.toml")
