"""Causal inference from longitudinal data by the g-formula and multiple imputation.

`estimate` answers "what if everyone had followed this regime?" from a pandas or polars frame.
`check` shows how a study will be read, `simulate` gives the simulated people's rows, and `impute`
gives completed data sets for another analysis.
"""

from gfmi import notices
from gfmi._analysis import check, estimate, impute, simulate
from gfmi._errors import Error, EstimationError, InputError
from gfmi._examples import example
from gfmi._native import version as _version
from gfmi._result import Covariance, Overview, Result
from gfmi.notices import Notice

__version__: str = _version

__all__ = [
    "Covariance",
    "Error",
    "EstimationError",
    "InputError",
    "Notice",
    "Overview",
    "Result",
    "check",
    "estimate",
    "example",
    "impute",
    "notices",
    "simulate",
]

# Pickles and tracebacks then name these classes by their public place, which will not change.
for _public in (Covariance, Error, EstimationError, InputError, Overview, Result):
    _public.__module__ = __name__
