"""The package gives the numbers of the program, whose path is in GFMI_PROGRAM."""

import io
import json
import math
import os
import subprocess

import pandas as pd
import polars as pl
import pytest
import studies
from studies import LONG_FILE, PEOPLE, QUICK_FILE, WIDE, WIDE_FILE, quietly, write_analysis

import gfmi

LAYOUTS = {
    "wide": (WIDE, studies.wide_fit, WIDE_FILE),
    "long": (PEOPLE, studies.long_fit, LONG_FILE),
    "grid": (studies.EVENT_TIMES, studies.grid_fit, studies.GRID_FILE),
}
BOOTSTRAPS = ["bootstrap", "von_hippel", "boot_mi", "mi_boot", "mi_boot_pooled", "boot_mi_pooled"]


def run_program(*arguments):
    command = [os.environ["GFMI_PROGRAM"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def as_polars(frame):
    return pl.read_csv(io.StringIO(frame.to_csv(index=False)))


def near(value):
    """Builds for different processors round differently."""
    return pytest.approx(value, rel=1e-7, abs=1e-10) if isinstance(value, int | float) else value


def assert_program_result(fit, path):
    expected = json.loads(run_program("run", path, "--format", "json"))
    found = fit.to_dict()
    assert list(found) == list(expected)
    assert any(row["std_error"] for row in expected["estimates"])
    assert len(found["estimates"]) == len(expected["estimates"])
    for row, expected_row in zip(found["estimates"], expected["estimates"], strict=True):
        # JSON has null for an infinite number.
        finite = {key: None if x in (math.inf, -math.inf) else x for key, x in row.items()}
        assert finite == {key: near(x) for key, x in expected_row.items()}
    assert [one.code for one in fit.notices] == [one["code"] for one in expected["notices"]]


@pytest.mark.parametrize("method", ["synthetic", *BOOTSTRAPS, "ice", "tmle"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_method_and_layout(tmp_path, layout, method):
    data, fit_of, text = LAYOUTS[layout]
    text += f"inference = {{ method = '{method}', imputations = 3, samples = 10, seed = 7 }}"
    path = write_analysis(tmp_path, data, text)
    for frame in (data, as_polars(data)):
        assert_program_result(fit_of(frame, method=method, imputations=3, samples=10), path)


def test_options_of_models_and_kinds_of_regimes(tmp_path):
    fit = studies.long_fit(
        order=("sbp", "treated", "doses", "stroke"),
        keep_people="age <= 80",
        derived={"doses": "cumsum(treated)"},
        by="sex",
        models=[{"formula": "stroke ~ doses + rcs(sbp, 3)", "family": "probit"}],
        regimes={
            "natural": {},
            "late": {"treated": [0, 0, "sbp > 140", 1, True]},
            "over {}": {"set": {"treated": "sbp > {}"}, "values": range(140, 161, 20)},
        },
        contrasts={"gain": "natural - late"},
        level=0.9,
        missing={"method": "chained", "model": "sbp ~ age + lag(sbp)"},
    )
    text = """
        id = 'id'
        time = 'visit'
        baseline = ['age', 'sex']
        order = ['sbp', 'treated', 'doses', 'stroke']
        treatments = 'treated'
        event = 'stroke'
        by = 'sex'
        keep_people = 'age <= 80'
        derived.doses = 'cumsum(treated)'
        model = [{ formula = 'stroke ~ doses + rcs(sbp, 3)', family = 'probit' }]
        regime = [{ name = 'natural' }, { name = 'late', set.treated = [0, 0, 'sbp > 140', 1, 1] },
                  { name = 'over {}', set.treated = 'sbp > {}', values = [140, 160] }]
        contrast = [{ name = 'gain', of = 'natural - late' }]
        missing = { method = 'chained', model = [{ formula = 'sbp ~ age + lag(sbp)' }] }
        inference = { imputations = 10, seed = 7, level = 0.9 }"""
    assert_program_result(fit, write_analysis(tmp_path, PEOPLE, text))


def test_trials_and_a_target(tmp_path):
    fit = studies.long_fit(trials={"eligible": "lag(treated) == 0", "length": 2})
    text = LONG_FILE + QUICK_FILE + "trials = { eligible = 'lag(treated) == 0', length = 2 }"
    assert_program_result(fit, write_analysis(tmp_path, PEOPLE, text))
    older = WIDE.loc[WIDE.age > 65, ["age", "sex", "sbp0"]]
    older.to_csv(tmp_path / "older.csv", index=False)
    path = write_analysis(tmp_path, WIDE, WIDE_FILE + QUICK_FILE + "target.data = 'older.csv'")
    assert_program_result(studies.wide_fit(target=older), path)
    assert_program_result(quietly(gfmi.estimate, file=path), path)


def test_sets_that_were_completed_elsewhere(tmp_path):
    sets = gfmi.impute(WIDE.assign(sbp1=WIDE.sbp1.mask(WIDE.index < 60)), imputations=5)
    stacked = pd.concat(one.assign(**{".imp": m + 1}) for m, one in enumerate(sets))
    path = write_analysis(tmp_path, stacked, WIDE_FILE + "inference.seed = 7")
    assert_program_result(studies.wide_fit(sets, imputations=None), path)
    assert_program_result(studies.wide_fit(stacked, imputations=None), path)


def test_text_columns_check_and_simulated_rows(tmp_path):
    path = write_analysis(tmp_path, WIDE, WIDE_FILE + QUICK_FILE)
    fit = studies.wide_fit()
    text = run_program("run", path, "--save-imputations", tmp_path / "rows.csv")
    assert str(fit).startswith(text.rstrip("\n"))
    rows = gfmi.simulate(WIDE, **studies.WIDE_STUDY, **studies.QUICKLY)
    pd.testing.assert_frame_equal(rows, pd.read_csv(tmp_path / "rows.csv"), check_dtype=False)
    header = run_program("run", path, "--format", "csv").splitlines()[0]
    assert list(fit.to_frame().columns) == header.split(",")
    assert str(gfmi.check(WIDE, **studies.WIDE_STUDY)) + "\n" == run_program("check", path)


def test_imputations_with_the_rows_of_skipped_visits(tmp_path):
    skipped = PEOPLE.drop(index=1)
    path = write_analysis(tmp_path, skipped, LONG_FILE)
    printed = run_program("impute", tmp_path / "data.csv", "--analysis", path, "-m", 3, "--seed", 7)
    expected = pd.read_csv(io.StringIO(printed))[PEOPLE.columns]
    sets = quietly(gfmi.impute, skipped, **studies.LONG_STUDY, imputations=3, seed=7)
    assert len(sets[0]) == len(PEOPLE)
    pd.testing.assert_frame_equal(pd.concat(sets, ignore_index=True), expected, check_dtype=False)
