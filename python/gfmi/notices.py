"""The warnings that gfmi gives, with a class for each code.

A class is named after its code, so that of `model_misfit` is `ModelMisfit`.

>>> import gfmi, warnings
>>> with warnings.catch_warnings():
...     warnings.simplefilter("error", gfmi.notices.ModelMisfit)
>>> gfmi.notices.ModelMisfit.code
'model_misfit'
"""

from collections.abc import Iterable
from typing import ClassVar

from gfmi._native import notice_codes as _codes


class Notice(UserWarning):
    """Something about the data or the analysis that a reader of the estimates should know.

    `code` says what it is about, and `variables` are the columns concerned.
    """

    code: ClassVar[str] = ""

    def __init__(self, message: str, variables: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.variables = list(variables)


def _class_for(code: str) -> type[Notice]:
    name = code.title().replace("_", "")
    members = {"code": code, "__doc__": f"The notice `{code}`.", "__module__": __name__}
    return type(name, (Notice,), members)


# The codes are the library's, so that a new one needs no line here.
_by_code = {code: _class_for(code) for code in _codes}
_by_name = {kind.__name__: kind for kind in _by_code.values()}


def __getattr__(name: str) -> type[Notice]:
    if name not in _by_name:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _by_name[name]


def __dir__() -> list[str]:
    return ["Notice", *_by_name]
