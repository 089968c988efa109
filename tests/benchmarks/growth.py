#!/usr/bin/env python3
"""Measures how the program's time and memory grow with the size of a study.

Each feature runs at a usual size, and then with ten times the people, visits, regimes or shifts.
The table has the CPU seconds and peak MB of the first run, and their ratios in the others. Peak
memory is never below that of this script, which is about 15 MB. It needs Linux.
"""

import argparse
import math
import os
import random
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

Row = dict[str, float]
Person = Callable[[int, int], Iterator[Row]]  # the rows of one person, by number and visits


@dataclass(frozen=True)
class Size:
    people: int = 2000
    visits: int = 5
    regimes: int = 2
    shifts: int = 3


# The data.


def chance(log_odds: float) -> int:
    return int(random.random() * (1 + math.exp(-log_odds)) < 1)


def measurements(person: int, visits: int) -> Iterator[Row]:
    """A confounder l, a treatment a and an outcome y at every visit."""
    age, confounder, a = random.gauss(0, 1), random.gauss(0, 1), 0
    for visit in range(visits):
        confounder = 0.5 * confounder + 0.3 * age - 0.4 * a + random.gauss(0, 1)
        a = chance(0.3 * confounder + (0 if visit == 0 else 4 if a else -4))
        y = 0.5 * confounder - 0.5 * a + 0.2 * age + random.gauss(0, 1)
        yield {"id": person, "t": visit, "age": age, "l": confounder, "a": a, "y": y}


def with_gaps(person: int, visits: int) -> Iterator[Row]:
    """A tenth of l is missing, and about a fifth of the people drop out."""
    for row in measurements(person, visits):
        yield row | {"l": math.nan} if random.random() < 0.1 else row
        if random.random() < 0.25 / visits:
            return


def with_event(person: int, visits: int) -> Iterator[Row]:
    """The event d, which about a third of the people have, takes the place of y."""
    for row in measurements(person, visits):
        event = chance(math.log(0.4 / visits) + 0.3 * row["l"])
        yield row | {"d": event}
        if event:
            return


def surveyed(rows: Person) -> Person:
    """Clusters of twenty people, in ten strata."""

    def with_design(person: int, visits: int) -> Iterator[Row]:
        design = {"w": random.uniform(1, 3), "psu": person // 20, "stratum": person // 20 % 10}
        return (row | design for row in rows(person, visits))

    return with_design


def with_counts(person: int, visits: int) -> Iterator[Row]:
    """The outcome y is an overdispersed count over some years."""
    for row in measurements(person, visits):
        years = random.uniform(0.5, 2)
        mean = years * math.exp(0.3 * row["l"])
        yield row | {"years": years, "y": int(random.expovariate(math.log1p(1 / mean)))}


def event_times(person: int, visits: int) -> Iterator[Row]:
    """One row, with the day on which follow-up ended. A visit takes 30 days."""
    age, a = random.gauss(0, 1), chance(0)
    death = random.expovariate(math.exp(0.3 * age - 0.3 * a) / (60 * visits))
    end = min(death, random.uniform(0, 120 * visits), 30 * visits)
    yield {"id": person, "age": age, "a": a, "days": math.ceil(end), "d": int(end == death)}


def start_stop(person: int, visits: int) -> Iterator[Row]:
    for row in with_event(person, visits):
        start = 30 * row.pop("t")
        yield row | {"start": start, "stop": start + (random.randint(1, 30) if row["d"] else 30)}


def irregular(person: int, visits: int) -> Iterator[Row]:
    """Measurements on people's own days. Some are too late for their visit, which leaves gaps."""
    for row in measurements(person, visits):
        visit = row.pop("t")
        yield row | {"day": max(0, 30 * visit - random.randint(-1, 15)) if visit else 0}


def randomised(person: int, visits: int) -> Iterator[Row]:
    """A trial of the fixed treatment a, from which about a quarter of the people drop out."""
    age, a, y = random.gauss(0, 1), chance(0), random.gauss(0, 1)
    for visit in range(visits):
        y = 0.6 * y + 0.2 * age - 0.4 * a + random.gauss(0, 1)
        yield {"id": person, "t": visit, "age": age, "a": a, "y": y}
        if random.random() < 0.3 / visits:
            return


def dated(person: int, visits: int) -> Iterator[Row]:
    """Irregular measurements, with dates written as 20200131."""
    entry = date(2000, 1, 1) + timedelta(person % 365)
    for row in irregular(person, visits):
        days = {"entry": entry, "day": entry + timedelta(row["day"])}
        yield row | {name: int(day.strftime("%Y%m%d")) for name, day in days.items()}


DATA: dict[str, Person] = {
    "complete": measurements,
    "gaps": with_gaps,
    "event": with_event,
    "survey": surveyed(measurements),
    "survey with gaps": surveyed(with_gaps),
    "counts": with_counts,
    "event times": event_times,
    "start-stop": start_stop,
    "irregular": irregular,
    "randomised": randomised,
    "dated": dated,
}


def data_file(kind: str, size: Size, folder: Path) -> Path:
    """Writes the data once, a row at a time, so that this process stays small."""
    path = folder / f"{kind.replace(' ', '_')}_{size.people}_{size.visits}.csv"
    if path.exists():
        return path
    random.seed(1)
    with path.open("w") as file:
        for person in range(size.people):
            for k, row in enumerate(DATA[kind](person, size.visits)):
                if person == 0 and k == 0:
                    print(*row, sep=",", file=file)
                cells = (f"{x:.4f}" if isinstance(x, float) else str(x) for x in row.values())
                print(",".join(cells).replace("nan", "NA"), file=file)
    return path


# The analyses. In their text, REGIMES and SHIFTS stand for what the size asks for.

ROLES = 'id = "id"\ntreatments = "a"\n'
LONG = ROLES + 'time = "t"\nbaseline = "age"\n'
MEANS = LONG + 'order = ["l", "a", "y"]\noutcomes = "y"\n'
RISKS = LONG + 'order = ["l", "a", "d"]\nevent = "d"\n'
SURVEY = MEANS + 'weights = "w"\nstrata = "stratum"\nclusters = "psu"\n'
REGIMES = '[[regime]]\nname = "above {}"\nset = { a = "age > {}" }\nvalues = REGIMES\n'
SHIFT = '[missing.shift]\nvariables = "y"\nvalues = SHIFTS\n'
MEDIATION = '[mediation]\nexposure = "a"\nmediators = "l"\nreference = 0\nactive = 1\n'
TIMES = ROLES + 'baseline = ["age", "a"]\norder = "d"\nevent = "d"\n'
TIMES += '[follow_up]\nend = "days"\nstep = 30\n'
START_STOP = RISKS.replace('"t"', '"start"')
START_STOP += '[follow_up]\nend = "stop"\nstep = 30\ncarry = ["l", "a"]\n'
IRREGULAR = MEANS.replace('"t"', '"day"') + "[follow_up]\nstep = 30\n"
COLUMNS = MEANS + 'keep = "age > -2"\n[columns]\nl = "l + 0.1 * cummean(l)"\ny = "max(y, -5)"\n'
DERIVED = LONG + 'order = ["l", "a", "dose", "y"]\noutcomes = "y"\n[derived]\ndose = "cumsum(a)"\n'
OFFSET = LONG + 'order = ["l", "a", "years", "y"]\noutcomes = "y"\n'
OFFSET += '[[model]]\nformula = "years ~ 1"\nclip = true\n'
OFFSET += '[[model]]\nformula = "y ~ l + a + offset(log(years))"\nfamily = "negative_binomial"\n'
PROBIT = RISKS + '[[model]]\nformula = "d ~ l + a + age"\nfamily = "probit"\n'
MISFIT = MEANS + '[[model]]\nformula = "y ~ a + I(l^3)"\n'
SPREAD = MEANS + '[[model]]\nformula = "y ~ l + a + age"\nfamily = "location_scale"\n'
DATED = IRREGULAR + 'origin = "entry"\n[columns]\nentry = "date(entry)"\nday = "date(day)"\n'
TRIALS = RISKS + '[trials]\neligible = "l > -1.2"\nlength = 3\n'
TARGET = MEANS + '[target]\ndata = "TARGET"\n'
ARMS = ROLES + 'time = "t"\nbaseline = ["age", "a"]\norder = "y"\noutcomes = "y"\n'
ARMS += "level_regimes = true\n"
REFERENCE = ARMS + '[missing.reference]\nstrategy = "jump"\narm = { a = 0 }\n'
TWO_WAY = ARMS + SHIFT + "arm = { a = 1 }\narm_values = [-1, 0, 1]\n"


def inference(method: str = "synthetic", **settings: object) -> str:
    lines = (f"{key} = {value!r}\n" for key, value in settings.items())
    return f'[inference]\nmethod = "{method}"\n' + "".join(lines)


@dataclass(frozen=True)
class Feature:
    name: str
    data: str
    analysis: str
    grows: tuple[str, ...] = ("people", "visits", "regimes")
    size: Size = Size()
    command: tuple[str, ...] = ("run", "ANALYSIS")


def with_many_regimes(name: str, data: str, analysis: str, *options: str) -> Feature:
    size = Size(people=200, visits=2, regimes=1000)
    command = ("run", "ANALYSIS", *options)
    return Feature(f"1,000 regimes: {name}", data, analysis, ("regimes",), size, command)


def features() -> list[Feature]:
    means, risks, survey = MEANS + REGIMES, RISKS + REGIMES, SURVEY + REGIMES
    rows, shifts = ("people", "visits"), ("people", "visits", "regimes", "shifts")
    small, large = Size(people=1000, visits=3), Size(people=22_000)
    robust = inference(parameter_draws="bayesian_bootstrap", imputations=50)
    few, few_of_tmle = inference(imputations=20), inference("tmle", imputations=4)
    very_few = inference(imputations=5)
    # Without a cap the larger runs would add imputations.
    capped = inference(imputations=50, max_imputations=50)
    check = ("check", "ANALYSIS")
    return [
        Feature("synthetic", "complete", means),
        Feature("robust draws", "complete", means + robust),
        Feature("a model that misfits", "complete", MISFIT + REGIMES),
        Feature("joint imputation", "gaps", means),
        Feature("the same, 100,000 rows", "gaps", means + very_few, ("people",), large),
        Feature("survey", "survey", survey),
        Feature("survey, bootstrap", "survey", survey + inference("bootstrap", samples=100)),
        Feature("survey with gaps", "survey with gaps", survey + few, size=small),
        Feature("survey, tmle", "survey", survey + inference("tmle")),
        Feature("ice", "event", risks + inference("ice")),
        Feature("tmle", "event", risks + inference("tmle")),
        Feature("ice with gaps", "gaps", means + inference("ice", imputations=10), size=small),
        Feature("tmle with gaps", "gaps", means + inference("tmle", imputations=10), size=small),
        Feature("shifts", "gaps", means + SHIFT, shifts, small),
        Feature("shifts, tmle", "gaps", means + SHIFT + few_of_tmle, shifts, small),
        Feature("mediation with an event", "event", RISKS + MEDIATION, rows),
        Feature("event times", "event times", TIMES + REGIMES, rows),
        Feature("start-stop rows", "start-stop", START_STOP + REGIMES, rows),
        Feature("irregular visits", "irregular", IRREGULAR + REGIMES, rows, small),
        Feature("computed columns", "complete", COLUMNS + REGIMES, rows),
        Feature("derived variables", "complete", DERIVED + REGIMES),
        Feature("negative binomial, offset", "counts", OFFSET + REGIMES + capped, rows),
        Feature("probit", "event", PROBIT + REGIMES, rows),
        Feature("location_scale", "complete", SPREAD + REGIMES),
        Feature("dates", "dated", DATED + REGIMES, rows, small),
        Feature("quantiles", "complete", "quantiles = [0.1, 0.5, 0.9]\n" + means + capped),
        Feature("trials", "event", TRIALS + REGIMES),
        Feature("a target", "complete", TARGET + REGIMES),
        Feature("imputation by reference", "randomised", REFERENCE, rows),
        Feature("a shift for each arm", "randomised", TWO_WAY, (*rows, "shifts"), small),
        Feature("linear default models", "complete", 'default_models = "linear"\n' + means),
        Feature("the report", "event", risks, command=("run", "ANALYSIS", "--report", "REPORT")),
        Feature("gfmi check", "gaps", means, command=check),
        Feature("gfmi check, tmle", "event", risks + inference("tmle"), command=check),
        Feature("gfmi init", "complete", "", rows, command=("init", "DATA")),
        Feature("gfmi init, start-stop", "start-stop", "", rows, command=("init", "DATA")),
        Feature("gfmi init, irregular", "irregular", "", rows, command=("init", "DATA")),
        with_many_regimes("synthetic", "complete", means),
        with_many_regimes("with gaps", "gaps", means),
        with_many_regimes("bootstrap", "complete", means + inference("bootstrap", samples=50)),
        with_many_regimes("ice", "complete", means + inference("ice")),
        with_many_regimes("tmle with gaps", "gaps", means + inference("tmle", imputations=2)),
        with_many_regimes("the report", "complete", means, "--report", "REPORT"),
    ]


# The measurements.


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    helpers_share: float  # of the seconds, which threads other than the first took


def evenly_spread(count: int) -> str:
    return str([round(2 * k / (count - 1) - 1, 6) for k in range(count)])


def command_for(feature: Feature, size: Size, folder: Path, threads: int) -> list[str]:
    data = data_file(feature.data, size, folder)
    text = feature.analysis.replace("REGIMES", evenly_spread(size.regimes))
    text = text.replace("SHIFTS", evenly_spread(size.shifts))
    if "TARGET" in text:
        text = text.replace("TARGET", data_file("complete", replace(size, visits=1), folder).name)
    # A run that chose its own number of imputations would hide the growth of their cost.
    if "[inference]" not in text:
        text += inference(imputations=50)
    analysis = folder / "analysis.toml"
    analysis.write_text(f'data = "{data.name}"\n' + text)
    files = {"DATA": data, "ANALYSIS": analysis, "REPORT": folder / "report.html"}
    words = [str(files.get(word, word)) for word in feature.command]
    return words + ["--threads", str(threads)] if words[0] == "run" else words


def cost_of(command: list[str]) -> Cost:
    with tempfile.TemporaryFile("w+") as errors:
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors) as process:
            # The first thread's own time can be read only until the process is reaped.
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            first_thread = int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9
            _, status, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        if status != 0:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
    seconds = usage.ru_utime + usage.ru_stime
    return Cost(seconds, usage.ru_maxrss / 1024, max(0.0, 1 - first_thread / seconds))


def print_growth(chosen: list[Feature], measure: Callable[..., Cost]) -> None:
    sizes = ("people", "visits", "regimes", "shifts")
    headings = "".join(f"{'10 x ' + name:>14}" for name in sizes)
    print(f"{'one thread':30}{'usual size':>15}{headings}")
    print(f"{'':30}{'seconds':>9}{'MB':>6}" + f"{'time':>8}{'MB':>6}" * len(sizes))
    for feature in chosen:
        usual = measure(feature)
        line = f"{feature.name:30}{usual.seconds:9.3f}{usual.megabytes:6.0f}"
        for name in sizes:
            if name not in feature.grows:
                line += " " * 14
                continue
            large = measure(feature, name)
            line += f"{large.seconds / usual.seconds:8.1f}{large.megabytes / usual.megabytes:6.1f}"
        print(line.rstrip(), flush=True)


def print_cores(chosen: list[Feature], measure: Callable[..., Cost]) -> None:
    print(f"{'two threads':30}{'seconds':>9}{'MB':>6}{'second thread':>15}")
    for feature in chosen:
        if feature.command[0] != "run":
            continue
        cost = measure(feature, feature.grows[0], 2)
        line = f"{feature.name:30}{cost.seconds:9.3f}{cost.megabytes:6.0f}"
        print(f"{line}{cost.helpers_share:15.0%}", flush=True)


def print_trials(measure: Callable[..., Cost]) -> None:
    """A register with a trial of 24 visits from each visit, beside the study from its start."""
    size = Size(people=2000, visits=60)
    trials = '[trials]\neligible = "l > -1.2"\nlength = 24\n'
    print(f"{'one thread':30}{'seconds':>9}{'MB':>6}{'with trials':>13}{'MB':>6}{'ratio':>7}")
    for models in ("linear", "adaptive"):
        study = f'default_models = "{models}"\nlevel_regimes = true\n' + RISKS
        usual = measure(Feature(models, "event", study, size=size))
        pooled = measure(Feature(models, "event", study + trials, size=size))
        line = f"{models:30}{usual.seconds:9.2f}{usual.megabytes:6.0f}{pooled.seconds:13.2f}"
        print(f"{line}{pooled.megabytes:6.0f}{pooled.seconds / usual.seconds:7.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of gfmi")
    parser.add_argument("only", nargs="*", help="words from the names of the features to run")
    parser.add_argument(
        "--cores",
        action="store_true",
        help="instead, run ten times the people on two threads, and show the second one's share of "
        "the CPU time, which is 50%% at best",
    )
    parser.add_argument("--trials", action="store_true", help="instead, time sequential trials")
    arguments = parser.parse_intermixed_args()
    chosen = [f for f in features() if any(word in f.name for word in arguments.only or [""])]
    with tempfile.TemporaryDirectory() as folder:

        def measure(feature: Feature, grown: str = "", threads: int = 1) -> Cost:
            size = feature.size
            size = replace(size, **{grown: 10 * getattr(size, grown)}) if grown else size
            return cost_of([arguments.program, *command_for(feature, size, Path(folder), threads)])

        if arguments.trials:
            print_trials(measure)
        else:
            (print_cores if arguments.cores else print_growth)(chosen, measure)


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    main()
