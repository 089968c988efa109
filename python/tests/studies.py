"""Small studies that several files use, as arguments and as analysis files.

The files are written out here, and not made from the arguments, so that they share none of the
package's translation.
"""

import warnings

import pandas as pd

import gfmi

COHORT = pd.read_csv(gfmi.example("cohort.csv"))
PEOPLE = COHORT[COHORT.id <= 400]
WIDE = pd.read_csv(gfmi.example("wide.csv"))

LONG_STUDY = {
    "id": "id",
    "time": "visit",
    "baseline": ["age", "sex"],
    "treatments": "treated",
    "event": "stroke",
    "models": ["stroke ~ treated + sbp + age + sex"],
    "regimes": {"never": {"treated": 0}, "high": {"treated": "sbp > 150"}},
}
LONG_FILE = """
    id = 'id'
    time = 'visit'
    baseline = ['age', 'sex']
    treatments = 'treated'
    event = 'stroke'
    model = [{ formula = 'stroke ~ treated + sbp + age + sex' }]
    regime = [{ name = 'never', set.treated = 0 }, { name = 'high', set.treated = 'sbp > 150' }]
"""

WIDE_STUDY = {
    "treatments": ["treated0", "treated1"],
    "outcomes": "sbp2",
    "regimes": {"never": {"treated0": 0, "treated1": 0}, "always": {"treated0": 1, "treated1": 1}},
}
WIDE_FILE = """
    treatments = ['treated0', 'treated1']
    outcomes = 'sbp2'
    regime = [{ name = 'never', set = { treated0 = 0, treated1 = 0 } },
              { name = 'always', set = { treated0 = 1, treated1 = 1 } }]
"""

# Each person's last row gives a time and a status, and their first the rest.
_first = COHORT.drop_duplicates("id").reset_index(drop=True)
_last = COHORT.drop_duplicates("id", keep="last").reset_index(drop=True)
EVENT_TIMES = _first[["age", "sbp", "treated"]].assign(
    days=100 * _last.visit + 1 + _first.id % 100, status=2 * _last.stroke
)
GRID_STUDY = {
    "baseline": ["age", "sbp", "treated"],
    "order": "died",
    "treatments": "treated",
    "event": "died",
    "level_regimes": True,
    "columns": {"died": "status == 2"},
    "follow_up": {"end": "days", "step": 100, "until": 400},
    "models": "died ~ treated + sbp + time",
}
GRID_FILE = """
    baseline = ['age', 'sbp', 'treated']
    order = 'died'
    treatments = 'treated'
    event = 'died'
    level_regimes = true
    columns.died = 'status == 2'
    follow_up = { end = 'days', step = 100, until = 400 }
    model = [{ formula = 'died ~ treated + sbp + time' }]
"""

QUICKLY = {"imputations": 10, "seed": 7}
QUICK_FILE = "inference = { imputations = 10, seed = 7 }\n"


def quietly(function, *data, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gfmi.Notice)
        return function(*data, **arguments)


def long_fit(data=PEOPLE, **changes):
    return quietly(gfmi.estimate, data, **LONG_STUDY | QUICKLY | changes)


def wide_fit(data=WIDE, **changes):
    return quietly(gfmi.estimate, data, **WIDE_STUDY | QUICKLY | changes)


def grid_fit(data=EVENT_TIMES, **changes):
    return quietly(gfmi.estimate, data, **GRID_STUDY | QUICKLY | changes)


def numbers_of(fit):
    return [(row["estimate"], row["std_error"]) for row in fit.to_dict()["estimates"]]


def write_analysis(folder, data, text):
    """Returns the path of the analysis file. The data are beside it, in data.csv."""
    data.to_csv(folder / "data.csv", index=False)
    path = folder / "analysis.toml"
    path.write_text("data = 'data.csv'\n" + text)
    return path
