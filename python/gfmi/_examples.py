"""The simulated studies that come with the package."""

from pathlib import Path

from gfmi import _native
from gfmi._errors import bad_choice


def example(name: str) -> Path:
    """The path of a simulated data set, or of its analysis file.

    "cohort.csv" follows 1,000 people's blood pressure, treatment and strokes over five visits, with
    gaps and dropout. "wide.csv" has a row for each of 500 others. "cohort.toml" and "wide.toml"
    analyse them.

    Examples
    --------
    >>> import gfmi
    >>> gfmi.example("wide.csv").read_text().splitlines()[0]
    'age,sex,sbp0,treated0,sbp1,treated1,sbp2'
    """
    folder = Path(_native.__file__).with_name("examples")
    names = sorted(path.name for path in folder.iterdir())
    if name not in names:
        raise bad_choice("name", name, names)
    return folder / name
