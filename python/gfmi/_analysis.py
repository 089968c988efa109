"""The package's functions."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

from narwhals.stable.v2.typing import IntoDataFrame, IntoDataFrameT

from gfmi._errors import bad_argument, whole_number
from gfmi._frames_out import ColumnConverter, completed_frames
from gfmi._request import Request
from gfmi._result import Overview, Result, notices_in
from gfmi.notices import Notice

Data: TypeAlias = "IntoDataFrame | Sequence[IntoDataFrame] | None"
Names: TypeAlias = str | Sequence[str]
Model: TypeAlias = str | Mapping[str, Any]


def _warn_of(notices: Iterable[Notice]) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=3)


def estimate(
    data: Data = None,
    *,
    id: str | None = None,
    time: str | None = None,
    baseline: Names | None = None,
    order: Names | None = None,
    treatments: Names | None = None,
    outcomes: Names | None = None,
    event: Names | None = None,
    competing_event: Names | None = None,
    censoring: Names | None = None,
    models: Model | Sequence[Model] | None = None,
    regimes: Mapping[str, Mapping[str, Any]] | None = None,
    method: str | None = None,
    imputations: int | None = None,
    level: float | None = None,
    seed: int | None = None,
    file: str | PathLike[str] | None = None,
    threads: int = 0,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Estimates means or risks under each regime, and their contrasts with the first.

    Missing values are imputed from the study's own models. The estimates are causal only if every
    confounder is measured and the models are near enough to the truth.

    Wide data have a row for each person. Long data, which `time` selects, have one for each person
    and visit. Without `order`, every column is used, and their order is the order in time.

    Parameters
    ----------
    data
        A pandas or polars frame, or a list of frames that were completed elsewhere.
    id, time
        In long data, the column that identifies people, and that of the visits' times.
    baseline
        In long data, the columns that are fixed in time.
    order
        The other variables, in the order in which they arise; in long data, within a visit.
        Columns that are not listed are ignored.
    treatments
        The variables that regimes may set.
    outcomes
        The variables whose mean is wanted.
    event, competing_event, censoring
        A 0/1 column each, or in wide data one for each visit: the event of interest, an event that
        rules it out, and loss to follow-up.
    models
        Formulas, such as "y ~ a + rcs(x)", or dictionaries with a `formula` and options such as
        `family`. A variable without one gets a default model, which `check` shows.
    regimes
        For each regime's name, a rule for each treatment that it sets, so {} is the natural course.
        A rule is a number, a level, an expression such as "sbp > 150", or a list of these with one
        for each visit. The first regime is the reference.
    method
        "synthetic" (the default), "bootstrap" or another of the bootstraps, "ice" or "tmle".
    imputations
        By default there are 50 or more, until the intervals no longer depend on the seed.
    level
        The confidence level; 0.95 by default.
    seed
        By default the analysis file's, or else 1. A seed gives the same numbers as in the program.
    file
        An analysis file, in place of the settings. Without `data`, the CSV file that it names is
        read.
    threads
        0 means every processor. The result does not depend on it.
    progress
        Whether to show a progress bar. By default one is shown in a terminal or a notebook.
    **settings
        Any other key of an analysis file or of its `[inference]`, with a dictionary for each table:
        `follow_up={"end": "days", "step": 30}`, `weights="w"`, `samples=500`. `contrasts` is a
        dictionary of expressions in the regimes' names, and `target` is a frame.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.
    EstimationError
        If a fit or a simulation fails.

    Examples
    --------
    >>> import gfmi, pandas as pd
    >>> cohort = pd.read_csv(gfmi.example("cohort.csv"))
    >>> fit = gfmi.estimate(
    ...     cohort, id="id", time="visit", baseline=["age", "sex"],
    ...     treatments="treated", event="stroke",
    ...     models=["stroke ~ treated + sbp + age + sex"],
    ...     regimes={"never": {"treated": 0}, "high": {"treated": "sbp > 150"}},
    ... )
    >>> risks = fit.to_frame().query("quantity == 'risk' and time == 4 and contrast.isna()")
    >>> dict(zip(risks.regime, risks.estimate.round(1)))
    {'never': 0.2, 'high': 0.2}
    """
    named = {
        "id": id,
        "time": time,
        "baseline": baseline,
        "order": order,
        "treatments": treatments,
        "outcomes": outcomes,
        "event": event,
        "competing_event": competing_event,
        "censoring": censoring,
        "models": models,
        "regimes": regimes,
        "method": method,
        "imputations": imputations,
        "level": level,
    }
    request = Request(data, file, named | settings)
    found = request.run(lambda call: call.estimate(request.text(seed)), seed, threads, progress)
    fit = Result(found, request.library)
    _warn_of(fit.notices)
    return fit


def check(
    data: Data = None,
    *,
    seed: int | None = None,
    file: str | PathLike[str] | None = None,
    threads: int = 0,
    progress: bool | None = None,
    **settings: Any,
) -> Overview:
    """Shows how a study will be read, and warns of common slips, without estimating.

    It takes the arguments of `estimate`, so changing the function's name is enough.

    Examples
    --------
    >>> import gfmi, pandas as pd
    >>> wide = pd.read_csv(gfmi.example("wide.csv"))
    >>> overview = gfmi.check(wide, treatments=["treated0", "treated1"], outcomes="sbp2",
    ...                       level_regimes=True)
    >>> overview.to_frame("variables")["name"].tolist()
    ['age', 'sex', 'sbp0', 'treated0', 'sbp1', 'treated1', 'sbp2']
    """
    request = Request(data, file, settings)
    found = request.run(lambda call: call.check(), seed, threads, progress)
    overview = Overview(found, request.library)
    _warn_of(overview.notices)
    return overview


def simulate(
    data: Data = None,
    *,
    paired: bool = False,
    seed: int | None = None,
    file: str | PathLike[str] | None = None,
    threads: int = 0,
    progress: bool | None = None,
    **settings: Any,
) -> Any:
    """Gives the simulated rows under each regime, for a quantity that gfmi does not report.

    It takes the arguments of `estimate`, with the method "synthetic", and makes 50 imputations
    unless `imputations` is given. The frame has the layout and the library of the data, and the
    columns `.imp`, `.id` and `regime` too.

    Analyse each imputation as if it were a trial. Rubin's rules give the wrong variance for these
    rows. With M imputations, the variance of the mean estimate is (1 + 1/M) B - W, where B is the
    variance of the estimates and W is the mean of their variances.

    Parameters
    ----------
    paired
        Whether the regimes share their random numbers. The rows then have a column `person`, on
        which an analysis must cluster.

    Examples
    --------
    >>> import gfmi, pandas as pd
    >>> wide = pd.read_csv(gfmi.example("wide.csv"))
    >>> rows = gfmi.simulate(wide, treatments=["treated0", "treated1"], outcomes="sbp2",
    ...                      regimes={"always": {"treated0": 1, "treated1": 1}})
    >>> round(float((rows.sbp2 > 140).mean()), 1)
    0.4
    """
    request = Request(data, file, settings)
    simulated = request.run(lambda call: call.simulate(bool(paired)), seed, threads, progress)
    _warn_of(notices_in(simulated["notices"]))
    given = request.frames[0] if request.frames else None
    return ColumnConverter(given, request.library).frame_of(simulated["rows"])


def impute(
    data: IntoDataFrameT,
    *,
    imputations: int = 50,
    seed: int | None = None,
    file: str | PathLike[str] | None = None,
    threads: int = 0,
    progress: bool | None = None,
    **settings: Any,
) -> list[IntoDataFrameT]:
    """Makes completed copies of a frame, for an analysis other than the g-formula.

    It uses chained equations, or with `missing={"method": "joint"}` the study's own models. Give it
    the data's layout as for `estimate`. Columns that the study does not use are copied. In long
    data a skipped visit gains a row, after the data's own, and values after an event or after loss
    to follow-up stay missing. With `keep`, `columns` or `follow_up`, the sets hold the data as they
    are after those steps.

    `estimate` imputes by itself, so give it the incomplete data and not this result.

    Examples
    --------
    >>> import gfmi, pandas as pd
    >>> wide = pd.read_csv(gfmi.example("wide.csv"))
    >>> wide.loc[:49, "sbp1"] = None
    >>> sets = gfmi.impute(wide, imputations=10)
    >>> len(sets), bool(sets[0].sbp1.isna().any())
    (10, False)
    """
    request = Request(data, file, settings)
    if len(request.frames) != 1 or request.library is None:
        raise bad_argument("data", "must be the one incomplete data frame")
    count = whole_number("imputations", imputations, 1, 2**31 - 1)
    completed = request.run(lambda call: call.impute(count), seed, threads, progress)
    _warn_of(notices_in(completed["notices"]))
    return completed_frames(
        completed["sets"], completed["prepared"], request.frames[0], request.library
    )
