"""Times the Python package beside pygformula, and checks that their risks agree.

Usage: beside_pygformula.py DATA

DATA is the file that `gfmi_bench data survival-bootstrap` writes. Both packages fit the same four
models, and estimate the risks under the natural course, never treating and always treating.
"""

import contextlib
import io
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd

import gfmi

VISITS = 7
SAMPLES = 20
"""pygformula's time for a usual number of bootstrap samples is scaled up from this many."""
USUAL_SAMPLES = 500
MANY_PEOPLE = 100_000
REGIMES = {"natural": {}, "never": {"a": 0}, "always": {"a": 1}}


def by_gfmi(data: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    history = "lag(a) + lag(cummean(l1)) + lag(cummean(l2)) + l3 + t"
    fit = gfmi.estimate(
        data,
        id="id",
        time="t",
        baseline="l3",
        treatments="a",
        event="y",
        regimes=REGIMES,
        models=[
            f"l1 ~ {history}",
            f"l2 ~ l1 + {history}",
            f"a ~ l1 + l2 + {history}",
            "y ~ a + l1 + l2 + l3 + lag(a) + lag(l1) + lag(l2) + t",
        ],
        threads=1,
        progress=False,
        **settings,
    )
    return fit.to_frame().query(f"quantity == 'risk' and contrast.isna() and time == {VISITS - 1}")


def by_pygformula(data: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    # When it is imported it asks for Qt's windows, which a machine without a screen lacks.
    matplotlib.use("Agg")
    matplotlib.use = lambda *_, **__: None
    from pygformula import ParametricGformula
    from pygformula.interventions import static

    history = "lag1_a + lag_cumavg1_l1 + lag_cumavg1_l2 + l3 + t"
    formula = ParametricGformula(
        obs_data=data.copy(),
        id="id",
        time_name="t",
        time_points=VISITS,
        basecovs=["l3"],
        covnames=["l1", "l2", "a"],
        covtypes=["binary", "normal", "binary"],
        covmodels=[f"l1 ~ {history}", f"l2 ~ l1 + {history}", f"a ~ l1 + l2 + {history}"],
        outcome_name="y",
        outcome_type="survival",
        ymodel="y ~ a + l1 + l2 + l3 + lag1_a + lag1_l1 + lag1_l2 + t",
        int_descript=["never", "always"],
        Intervention1_a=[static, np.zeros(VISITS)],
        Intervention2_a=[static, np.ones(VISITS)],
        sim_trunc=False,
        seed=1,
        **settings,
    )
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        formula.fit()
    return formula.summary_dict["gformula_results"]


def seconds_of(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def compare_risks(data: pd.DataFrame) -> None:
    ours = by_gfmi(data)
    theirs = by_pygformula(data, n_simul=MANY_PEOPLE)
    theirs = theirs[theirs["t"] == VISITS - 1]["g-form risk (NICE-parametric)"].to_numpy()
    print(f"\n{'risk':<10}{'pygformula':>12}{'gfmi':>10}{'its SE':>10}")
    for row, risk in zip(ours.itertuples(), theirs):
        print(f"{row.regime:<10}{risk:>12.4f}{row.estimate:>10.4f}{row.std_error:>10.4f}")
    # The Monte Carlo error of each is under a sixth of the standard error.
    if np.any(np.abs(ours.estimate.to_numpy() - theirs) > 0.5 * ours.std_error.to_numpy()):
        sys.exit("the risks do not agree")


def compare_times(data: pd.DataFrame) -> None:
    once = seconds_of(lambda: by_pygformula(data), 3)
    each_sample = (seconds_of(lambda: by_pygformula(data, nsamples=SAMPLES), 1) - once) / SAMPLES
    with_intervals = once + USUAL_SAMPLES * each_sample
    print(f"\n{'one thread, CPU seconds':<32}{'pygformula':>12}{'gfmi':>10}{'ratio':>8}")
    for name, theirs, settings in [
        ("estimates only", once, {"method": "bootstrap", "samples": 0}),
        (
            "500 bootstrap samples",
            with_intervals,
            {"method": "bootstrap", "samples": USUAL_SAMPLES},
        ),
        ("gfmi's default intervals", with_intervals, {}),
    ]:
        ours = seconds_of(lambda settings=settings: by_gfmi(data, **settings), 5)
        print(f"{name:<32}{theirs:>12.3g}{ours:>10.3g}{theirs / ours:>8.0f}")


if __name__ == "__main__":
    survival = pd.read_csv(sys.argv[1])
    compare_risks(survival)
    compare_times(survival)
