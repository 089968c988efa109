"""The errors that the package raises."""

from collections.abc import Iterable
from numbers import Integral


class Error(ValueError):
    """The base of gfmi's errors.

    The message is for people, and may be reworded. A program should go by `key`, `variable` and
    `regime`, each of which is None if it does not apply.
    """

    def __init__(
        self,
        message: str,
        key: str | None = None,
        variable: str | None = None,
        regime: str | None = None,
    ) -> None:
        super().__init__(message)
        self.key = key or None
        self.variable = variable or None
        self.regime = regime or None


class InputError(Error):
    """The data, the study or an argument cannot be used as given."""


class EstimationError(Error):
    """The input was sound, but a fit or a simulation failed."""


def bad_argument(name: str, problem: str) -> InputError:
    return InputError(f"`{name}` {problem}", key=name)


def bad_choice(name: str, given: object, choices: Iterable[str]) -> InputError:
    listed = ", ".join(repr(choice) for choice in dict.fromkeys(choices))
    return bad_argument(name, f"is {given!r} but must be one of {listed}")


def whole_number(name: str, given: object, least: int, most: int) -> int:
    if isinstance(given, Integral) and not isinstance(given, bool) and least <= int(given) <= most:
        return int(given)
    raise bad_argument(name, f"must be a whole number from {least} to {most}")
