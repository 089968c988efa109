"""What `check` and `estimate` return."""

import copy
import os
import textwrap
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfmi._errors import InputError, bad_choice
from gfmi._frames_out import frame_of_records
from gfmi._panels import ContrastName, PlotKind, chosen_panels
from gfmi.notices import Notice, _by_code

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The version of what a pickle holds. A later one must still open every earlier one.
_PICKLE_FORMAT = 1


def notices_in(records: Iterable[Mapping[str, Any]]) -> list[Notice]:
    return [_by_code.get(one["code"], Notice)(one["message"], one["variables"]) for one in records]


class _Text(str):
    """Text that a prompt or a notebook shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Covariance(NamedTuple):
    """Some estimates, as rows of `Result.to_frame()`, and their covariance matrix."""

    estimates: Any
    matrix: NDArray[np.float64]


class Overview:
    """What a check has found: the variables, the models, and the people who follow each regime.

    Print it to read it. It holds none of the data's rows, and can be pickled.
    """

    def __init__(self, contents: dict[str, Any], library: str | None) -> None:
        self._contents = contents
        self._library = library

    @property
    def notices(self) -> list[Notice]:
        """The warnings that were given, the gravest first."""
        return notices_in(self._contents["fields"]["notices"])

    def to_dict(self) -> dict[str, Any]:
        """Every field, as in the program's JSON."""
        fields: dict[str, Any] = self._contents["fields"]
        return copy.deepcopy(fields)

    def to_frame(self, table: str = "variables") -> Any:
        """One of the tables of `to_dict`, such as "models" or "support", in the data's library.

        Columns that hold lists are left out.
        """
        return self._frame_of(table)

    def _frame_of(self, table: str, rows: Sequence[int] | None = None) -> Any:
        tables = self._contents["column_types"]
        if table not in tables:
            raise bad_choice("table", table, tables)
        types = tables[table]
        if table == "estimates":
            types = {name: types[name] for name in self._contents["csv_columns"]}
        records = self._contents["fields"][table]
        if rows is not None:
            records = [records[row] for row in rows]
        return frame_of_records(records, types, self._library)

    def _with_notices(self, text: str) -> _Text:
        lines = [
            textwrap.fill(
                f"{notice.code}: {notice}", 100, initial_indent="  ", subsequent_indent="    "
            )
            for notice in self.notices
        ]
        return _Text("\n".join([text, "Notices", *lines]) if lines else text.rstrip("\n"))

    def __repr__(self) -> str:
        return str(self._with_notices(self._contents["text"]))

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _PICKLE_FORMAT, "contents": self._contents, "library": self._library}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise InputError("this was saved by a later version of gfmi; upgrade to open it")
        self._contents = state["contents"]
        self._library = state["library"]


class Result(Overview):
    """What `estimate` has found. Print it to read it.

    It holds none of the data's rows, and can be pickled.

    Examples
    --------
    >>> import gfmi, numpy as np
    >>> fit = gfmi.estimate(file=gfmi.example("wide.toml"))
    >>> fit.to_dict()["people"]
    500
    >>> estimates, matrix = fit.covariances[0]
    >>> np.allclose(np.sqrt(matrix.diagonal()), estimates.std_error)
    True
    >>> (axes,) = fit.plot("contrasts")
    >>> axes.get_title()
    'Mean of sbp2'
    """

    def to_frame(self, table: str = "estimates") -> Any:
        """The estimates, with the columns of the program's CSV, in the data's library.

        For a ratio, `std_error` and `mcse` are those of its logarithm. `table` may name any other
        table of `to_dict`, such as "natural_course" or "support". Its columns that hold lists are
        left out.
        """
        return self._frame_of(table)

    @property
    def covariances(self) -> list[Covariance]:
        """Those of the regimes' own means, risks and restricted means, by outcome and subgroup.

        Of a very long curve they have only some visits. The list is empty if there are no standard
        errors, or over 120 regimes.
        """
        return [
            Covariance(
                self._frame_of("estimates", block["rows"]),
                np.array(block["values"], np.float64).reshape(len(block["rows"]), -1),
            )
            for block in self._contents["fields"]["covariances"]
        ]

    def summary(self) -> str:
        """The estimates, then the variables, the models, the regimes' support and the notices."""
        # Both texts have a line on the data, which stands once.
        _, _, overview = self._contents["overview"].partition("\n")
        return self._with_notices(self._contents["text"] + overview)

    def plot(
        self,
        kind: PlotKind | None = None,
        *,
        contrast: ContrastName | None = None,
        quantity: str | None = None,
        variables: str | Sequence[str] | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> "list[Axes]":
        """Draws the result with matplotlib, and returns the axes of each panel.

        Estimates are curves if there are several visits, and otherwise a row each. Shading is the
        pointwise interval, and dotted lines bound the band for a whole curve at once. A panel of
        over twelve curves shows neither.

        Parameters
        ----------
        kind
            "regimes": the risk or mean under each regime. It is the default, if there are any.
            "contrasts": each regime against the reference, or the effects of mediation.
            "natural_course": the data beside what the models simulate with no intervention.
            "shift": the contrasts against what was added to imputed values.
            "dose": each family of regimes against its values.
            "overlap": the fitted chances of the first treatment, by what people received.
        contrast
            "difference", "ratio", "odds_ratio" or "named". Giving it makes "contrasts" the default.
        quantity
            One of the result's, such as "restricted_mean". By default means, risks and the effects
            of mediation are drawn.
        variables
            The outcomes or variables to draw; by default all.
        ax
            The axes to draw on, one for each panel. By default a new figure is made.
        """
        panels = chosen_panels(self._contents["panels"], kind, contrast, quantity, variables)
        try:
            from gfmi._drawing import draw_panels
        except ModuleNotFoundError as error:
            raise ImportError("plots need matplotlib; install it with pip") from error
        return draw_panels(panels, ax)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Writes the estimates, their charts, the models and the checks as one HTML file.

        A file that is there is replaced, but only once the new one is whole. Returns its path.
        """
        final = Path(path)
        draft = final.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(self._contents["report"].encode())
            draft.replace(final)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(final)) from None
        finally:
            draft.unlink(missing_ok=True)
        return final

    def _repr_html_(self) -> str:
        return str(self._contents["display"])
