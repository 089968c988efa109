"""Each type of column is read as a user would mean it, and comes back as it was given."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest
from studies import (
    EVENT_TIMES,
    GRID_STUDY,
    LONG_STUDY,
    PEOPLE,
    WIDE,
    WIDE_STUDY,
    grid_fit,
    long_fit,
    numbers_of,
    quietly,
    wide_fit,
)

import gfmi

GRADES = ["low", "middle", "high"]
GRADE = pd.cut(WIDE.sbp0, [0, 140, 155, 999], labels=GRADES)


def polars_of(frame):
    return pl.DataFrame({name: frame[name].to_list() for name in frame}).fill_nan(None)


def variable_of(data, name):
    variables = quietly(gfmi.check, data, **WIDE_STUDY).to_dict()["variables"]
    return next((one["type"], one["levels"]) for one in variables if one["name"] == name)


@pytest.mark.parametrize(
    "data",
    [
        PEOPLE.convert_dtypes(),
        PEOPLE.astype(object),
        PEOPLE.astype({"sbp": "Float32", "age": "uint8", "sex": "category"}),
        PEOPLE.astype({"treated": bool, "stroke": "boolean"}),
        PEOPLE.assign(stroke=pd.Categorical.from_codes(PEOPLE.stroke, ["no", "yes"], ordered=True)),
        PEOPLE.assign(stroke=pd.Categorical.from_codes(1 - PEOPLE.stroke, ["yes", "no"])),
        PEOPLE.assign(id=PEOPLE.id + 2**62),
        PEOPLE.set_axis(PEOPLE.index[::-1]),
        polars_of(PEOPLE).cast({"sbp": pl.Int16, "sex": pl.Categorical, "treated": pl.Boolean}),
        polars_of(PEOPLE).with_columns(pl.col("sbp").fill_null(np.nan), pl.col("id") + 2**62),
    ],
)
def test_the_type_of_a_column_changes_no_estimate(data):
    assert numbers_of(long_fit(data)) == numbers_of(long_fit())


def test_gaps_in_truth_values_and_text_are_missing():
    is_gap = WIDE.index % 9 == 0
    plain = WIDE.assign(treated0=WIDE.treated0.mask(is_gap), sex=WIDE.sex.mask(is_gap))
    expected = wide_fit(plain)
    assert expected.to_frame("variables").missing.sum() == 2 * is_gap.sum()
    for data in (
        plain.astype({"treated0": "boolean", "sex": "string"}),
        plain.assign(treated0=plain.treated0.map({0: False, 1: True}), sex=plain.sex.fillna("")),
    ):
        assert numbers_of(wide_fit(data)) == numbers_of(expected)


def test_categories_keep_their_order():
    assert variable_of(WIDE.assign(sbp0=GRADE), "sbp0") == ("ordinal", GRADES)
    assert variable_of(WIDE.assign(sbp0=GRADE.cat.as_unordered()), "sbp0") == (
        "categorical",
        GRADES,
    )
    graded = polars_of(WIDE.assign(sbp0=GRADE.astype(str)))
    assert variable_of(graded.cast({"sbp0": pl.Enum(GRADES)}), "sbp0") == ("ordinal", GRADES)
    assert variable_of(graded, "sbp0") == ("categorical", sorted(GRADES))
    coded = WIDE.assign(sbp0=pd.Categorical(10 * (GRADE.cat.codes + 1), [30, 10, 20, 40]))
    assert variable_of(coded, "sbp0") == ("categorical", ["30", "10", "20"])


def test_an_order_that_a_model_rests_on_must_be_confirmed():
    data = WIDE.assign(sbp1=GRADE, sbp0=GRADE)
    with pytest.warns(gfmi.notices.Assumption, match="categories of 'sbp1' are ordered"):
        gfmi.check(WIDE.assign(sbp1=GRADE.sample(frac=1, random_state=1).array), **WIDE_STUDY)
    for keys, family in [
        ({"categorical": "sbp1"}, "multinomial"),
        ({"ordinal": {"sbp1": GRADES}}, "ordinal"),
    ]:
        overview = quietly(gfmi.check, data, **WIDE_STUDY, **keys)
        assert family in overview.to_frame("models").family.tolist()
        assert not any("are ordered" in str(notice) for notice in overview.notices)


def test_single_precision_meets_a_threshold_as_it_was_typed():
    tenths = WIDE.assign(sbp0=WIDE.sbp0 / 10)
    regimes = {"high": {"treated0": "sbp0 >= 14.2"}}
    assert np.float32(14.2).item() < 14.2
    assert numbers_of(wide_fit(tenths.astype({"sbp0": "float32"}), regimes=regimes)) == numbers_of(
        wide_fit(tenths, regimes=regimes)
    )


ENTRY = pd.Timestamp("2020-01-05") + pd.to_timedelta(EVENT_TIMES.index % 300, "D")
DATED = EVENT_TIMES.assign(entry=ENTRY, days=ENTRY + pd.to_timedelta(EVENT_TIMES.days, "D"))


def dated_as(change):
    return DATED.assign(entry=change(DATED.entry), days=change(DATED.days))


@pytest.mark.parametrize(
    "data",
    [
        DATED,
        dated_as(lambda dates: dates.dt.date),
        dated_as(lambda dates: dates.dt.strftime("%Y-%m-%d")),
        dated_as(lambda dates: dates.dt.tz_localize("Europe/London")),
        polars_of(dated_as(lambda dates: dates.dt.date)),
        polars_of(dated_as(lambda dates: dates.dt.date)).cast({pl.Date: pl.Datetime("ns")}),
    ],
)
def test_dates_differ_in_days(data):
    follow_up = GRID_STUDY["follow_up"] | {"origin": "entry"}
    assert numbers_of(grid_fit(data, follow_up=follow_up)) == numbers_of(grid_fit())


def test_times_of_day_are_read_on_their_zones_clock_which_must_be_one():
    def fit_in(entry_zone, exit_zone, entry_hours=0):
        entry = (DATED.entry + pd.Timedelta(hours=entry_hours)).dt.tz_localize(entry_zone)
        exit = (DATED.days - pd.Timedelta(hours=18)).dt.tz_localize(exit_zone)
        follow_up = {"origin": "entry", "end": "days", "step": 1, "until": 5}
        return numbers_of(grid_fit(DATED.assign(entry=entry, days=exit), follow_up=follow_up))

    assert fit_in("Asia/Tokyo", "Asia/Tokyo") == fit_in(None, None)
    with pytest.raises(gfmi.InputError, match="convert them to one zone"):
        fit_in("UTC", "Asia/Tokyo", entry_hours=1)


def test_a_duration_is_in_days():
    hours = pd.to_timedelta(24 * EVENT_TIMES.days, "h")
    durations = pl.Series("days", [dt.timedelta(days) for days in EVENT_TIMES.days])
    for data in (EVENT_TIMES.assign(days=hours), polars_of(EVENT_TIMES).with_columns(durations)):
        assert numbers_of(grid_fit(data)) == numbers_of(grid_fit())


def test_a_column_that_cannot_be_read_matters_only_if_it_is_used():
    data = WIDE.assign(notes=["unknown"] + [1.5] * 499)
    with pytest.raises(gfmi.InputError, match="'unknown' in row 1 and 1.5 in row 2") as raised:
        wide_fit(data)
    assert raised.value.variable == "notes"
    assert numbers_of(wide_fit(data, order=WIDE.columns)) == numbers_of(wide_fit())


def test_frames_come_back_in_the_library_of_the_data():
    in_pandas, in_polars = wide_fit().to_frame(), wide_fit(polars_of(WIDE)).to_frame()
    assert isinstance(in_pandas, pd.DataFrame) and isinstance(in_polars, pl.DataFrame)
    assert in_pandas.contrast.isna().tolist() == [True, True, False]
    assert in_polars["contrast"].to_list() == [None, None, "difference"]
    assert in_polars["p_value"].null_count() == 2
    assert (in_polars["subgroup"].dtype, in_polars["shift"].dtype) == (pl.String, pl.Float64)
    assert wide_fit(polars_of(WIDE)).to_frame("targeting").schema["followers"].is_numeric()


def test_completed_sets_keep_types_labels_and_unused_columns():
    is_gap = WIDE.index % 7 == 0
    data = WIDE.assign(
        sbp0=GRADE.mask(is_gap),
        treated0=WIDE.treated0.astype("boolean").mask(is_gap),
        sbp1=WIDE.sbp1.astype("Int32").mask(is_gap),
        age=WIDE.age.astype("int8"),
        notes=[[1]] * 500,
    ).set_axis([f"p{k}" for k in range(500)])
    first, second = quietly(gfmi.impute, data, order=WIDE.columns, imputations=2)
    assert not first.isna().any().any()
    assert first.dtypes.drop("sbp1").equals(data.dtypes.drop("sbp1"))
    pd.testing.assert_frame_equal(first[~is_gap], data[~is_gap], check_dtype=False)
    assert (first.sbp1 != second.sbp1).tolist() == is_gap.tolist()


def test_completed_sets_follow_the_preparation_of_the_data():
    data = polars_of(PEOPLE.drop(index=1)).with_columns(ward=pl.col("id") % 5)
    study = LONG_STUDY | {"order": ["sbp", "treated", "stroke"], "keep_people": "id != 2"}
    (found,) = quietly(gfmi.impute, data, **study, columns={"old": "age > 70"}, imputations=1)
    assert found.columns == [*data.columns, "old"]
    assert found[:-1]["ward"].equals(data.filter(pl.col("id") != 2)["ward"])
    assert found[-1].select("id", "visit", "sex", "ward").row(0) == (1, 1, "female", None)
    (on_grid,) = quietly(gfmi.impute, EVENT_TIMES, **GRID_STUDY, imputations=1)
    assert len(on_grid) > len(EVENT_TIMES) and "died" in on_grid


def test_a_skipped_visit_costs_a_copied_column_no_digits():
    data = PEOPLE.assign(record=2**60 + PEOPLE.id).drop(index=1)
    study = LONG_STUDY | {"order": ["sbp", "treated", "stroke"]}
    (found,) = quietly(gfmi.impute, data, **study, imputations=1)
    assert found.record.tolist() == [*data.record, pd.NA]


def test_simulated_rows_keep_the_types_of_levels():
    data = polars_of(PEOPLE).cast({"sex": pl.Enum(["male", "female"]), "treated": pl.Boolean})
    rows = quietly(gfmi.simulate, data, **LONG_STUDY, imputations=2, paired=True)
    assert (rows["sex"].dtype, rows["treated"].dtype) == (data["sex"].dtype, pl.Boolean)
    assert rows[".imp"].unique().sort().to_list() == [1, 2] and "person" in rows
    high = rows.filter(regime="high")
    assert high["treated"].equals(high["sbp"] > 150)
    assert not rows.filter(regime="never")["treated"].any()
