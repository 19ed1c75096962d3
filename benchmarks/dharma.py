"""Compare `check` with R's DHARMa on the same data sets: python benchmarks/dharma.py

The p-values are stored beside the page, so a run repeats only the timings. Delete dharma.csv to
simulate again. Needs R with DHARMa, and runs on Linux and macOS.
"""

import io
import shutil
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from page import FOLDER, publish, table
from scipy import special
from speed import figures, measure, use_one_thread
from timing import Timing, timed

import gofkit as gk
from gofkit.diagnosis.flawed_models import SLOPE, flawed_model

STORED = FOLDER / "dharma.csv"
ROUNDS, TRUE_IN_ROUND, FLAWED_IN_ROUND = 9, 16, 5
LEVEL = 0.05
IN_PLOT = ["testUniformity", "testDispersion", "testOutliers", "testQuantiles"]
LABELS = {
    "PearsonChisq": "`testDispersion`, Pearson",
    "testQuantiles_x": "`testQuantiles` on x",
    "testQuantiles_z": "`testQuantiles` on z",
}


class Design(NamedTuple):
    family: str
    n: int
    true: str
    flaws: tuple[str, ...]


NORMAL = ("curve", "wave", "step", "interaction", "changing spread", "heavy tails")
NORMAL += ("skewed errors", "three outliers")
COUNTS = ("curve in counts", "overdispersion", "extra zeros", "no zeros")
VIGNETTE = ("overdispersion", "underdispersion", "zero inflation", "heteroscedasticity")
VIGNETTE += ("quadratic effect", "spatial correlation")
IN_R = ", createData"
DESIGNS = {
    "Normal": Design("normal", 50, "no fault", NORMAL),
    "Poisson": Design("poisson", 50, "true counts", COUNTS),
    "Logistic": Design("binomial", 50, "true logit", ("curve in a logit",)),
    "Vignette": Design("poisson", 200, "true" + IN_R, tuple(flaw + IN_R for flaw in VIGNETTE)),
}


def in_r(task: str, given: pd.DataFrame) -> pd.DataFrame:
    command = ["Rscript", str(Path(__file__).with_name("dharma.R")), task]
    done = subprocess.run(command, input=given.to_csv(index=False), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return pd.read_csv(io.StringIO(done.stdout))


def plan() -> pd.DataFrame:
    """Every data set, with a seed of its own. Each round has some from every world."""
    rows = [
        (turn, world, design.family, design.n)
        for turn in range(ROUNDS)
        for design in DESIGNS.values()
        for world in [design.true] * TRUE_IN_ROUND + [*design.flaws] * FLAWED_IN_ROUND
    ]
    planned = pd.DataFrame(rows, columns=["round", "world", "family", "n"])
    return planned.assign(seed=2 * planned.index)  # the odd numbers are for the tests


def own_data(world: str, n: int, seed: int) -> pd.DataFrame:
    """One of gofkit's worlds, or a true Poisson or logistic model with their linear predictor."""
    rng, is_added = np.random.default_rng(seed), world.startswith("true")
    data = gk.report.model_table(flawed_model(n, rng, world="no fault" if is_added else world))
    eta = 0.5 * data["x"] + 0.3 * data["z"] + SLOPE * data["w"]
    if world == "true counts":
        return data.assign(y=rng.poisson(3 * np.exp(eta)))
    return data.assign(y=rng.binomial(1, special.expit(eta))) if is_added else data


def data_sets(planned: pd.DataFrame) -> pd.DataFrame:
    """All the rows of the planned data sets, in one table."""
    is_r = planned["world"].str.endswith(IN_R)
    own = planned.loc[~is_r, ["world", "n", "seed"]].to_numpy()
    parts = [own_data(world, n, seed).assign(seed=seed) for world, n, seed in own]
    if is_r.any():
        parts.append(in_r("create", planned[is_r]))
    return pd.concat(parts).merge(planned[["seed", "family"]])


def fitted(data: pd.DataFrame) -> gk.Model:
    data = data.dropna(axis="columns")
    terms = [name for name in "xzw" if name in data]
    return gk.fit("y ~ " + " + ".join(terms), data[["y", *terms]], family=data["family"].iloc[0])


def simulate() -> pd.DataFrame:
    """Both sides' p-values. They are stored after each round, and a stored round is not rerun."""
    stored = pd.read_csv(STORED) if STORED.exists() else pd.DataFrame({"round": []})
    for turn, planned in plan().groupby("round"):
        if turn in set(stored["round"]):
            continue
        data = data_sets(planned)
        ours = [
            gk.check(fitted(each), rng=each["seed"].iloc[0] + 1).pvalue
            for _, each in data.groupby("seed")
        ]
        tests = in_r("test", data).filter(regex="^(?!seconds)")
        found = planned[["round", "world", "seed"]].assign(check=ours).merge(tests)
        stored = pd.concat([stored, found]) if len(stored) else found
        stored.to_csv(STORED, index=False, float_format="%.4g")
        print(f"Round {turn} of 0 to {ROUNDS - 1} is stored.", flush=True)
    return pd.read_csv(STORED)


def theirs(pvalues: pd.DataFrame) -> pd.DataFrame:
    """The columns of DHARMa's tests that apply."""
    return pvalues.drop(columns=["round", "world", "seed", "check"]).dropna(axis=1, how="all")


def label(test: str) -> str:
    return LABELS.get(test, f"`{test}`")


def share(flags: pd.Series) -> str:
    rate = flags.mean()
    return with_error(rate, np.sqrt(rate * (1 - rate) / len(flags)))


def with_error(value: float, error: float) -> str:
    return f"{round(100 * value)}\xa0±\xa0{100 * error:.0f}".replace("-", "\N{MINUS SIGN}")


def alarms(pvalues: pd.DataFrame) -> dict[str, str]:
    """How often each side flags these data sets, with p-values taken as they come."""
    tests = theirs(pvalues)
    smallest = {
        "`check`": pvalues["check"],
        "DHARMa, any test in its plot": tests[IN_PLOT].min(axis=1),
        "DHARMa, any test": tests.min(axis=1),
        "DHARMa, Bonferroni": tests.min(axis=1) * tests.shape[1],
    }
    return {name: share(values <= LEVEL) for name, values in smallest.items()}


def false_alarms(worlds: dict[str, pd.DataFrame]) -> pd.DataFrame:
    columns = {}
    for name, design in DESIGNS.items():
        true = worlds[design.true]
        singly = {label(test): share(values <= LEVEL) for test, values in theirs(true).items()}
        columns[name] = pd.Series(alarms(true) | singly)
    return pd.concat(columns, axis=1).reset_index(names="Flagged by")


def power(flawed: np.ndarray, true: np.ndarray) -> np.ndarray:
    """For each column of p-values, the share that rank in the lowest 5% of the true model's.

    A tie counts for the chance that breaking it at random would flag it, so the level is exact.
    """
    below, tied = (true < flawed[:, None]).sum(axis=1), (true == flawed[:, None]).sum(axis=1)
    return np.clip((LEVEL * (len(true) + 1) - below) / (tied + 1), 0, 1).mean(axis=0)


def entrants(pvalues: pd.DataFrame) -> np.ndarray:
    """`check`, DHARMa's smallest p-value with and without testQuantiles, and each of its tests."""
    tests = theirs(pvalues).fillna(1)  # a test that failed flags nothing
    others = tests.filter(regex="^(?!testQuantiles)")
    return np.column_stack([pvalues["check"], tests.min(axis=1), others.min(axis=1), tests])


def equal_level(worlds: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The errors come from resampling the data sets, both the flawed and the true."""
    rng, rows = np.random.default_rng(1), []
    for name, design in DESIGNS.items():
        true, tests = entrants(worlds[design.true]), theirs(worlds[design.true]).columns
        for flaw in design.flaws:
            flawed = entrants(worlds[flaw])
            found = power(flawed, true)
            again = np.array(
                [power(*(rng.choice(p, len(p)) for p in (flawed, true))) for _ in range(1000)]
            )
            cells, best = list(map(with_error, found, again.std(axis=0))), found[3:].argmax()
            gap = with_error(found[0] - found[1], np.std(again[:, 0] - again[:, 1]))
            rows.append(
                {
                    "Design": name,
                    "Flaw": flaw.removesuffix(IN_R),
                    "`check`": cells[0],
                    "DHARMa, all tests": cells[1],
                    "Difference": gap,
                    "All but `testQuantiles`": cells[2],
                    "Best single test": cells[3 + best],
                    "Which": label(tests[best]),
                }
            )
    return pd.DataFrame(rows)


def as_they_come(worlds: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Design": name, "Flaw": flaw.removesuffix(IN_R)} | alarms(worlds[flaw])
        for name, design in DESIGNS.items()
        for flaw in design.flaws
    )


def data_to_time(design: Design, n: int) -> pd.DataFrame:
    return own_data(design.true, n, seed=1).assign(family=design.family)


def time_check(n: int, *, design: Design) -> Timing:
    model = fitted(data_to_time(design, n))
    return timed(lambda: gk.check(model, rng=1).pvalue)


def times() -> pd.DataFrame:
    rows = []
    for name in ("Normal", "Poisson", "Logistic"):
        for n in (200, 2_000):
            data = data_to_time(DESIGNS[name], n)
            best = in_r("test", pd.concat(data.assign(seed=run) for run in range(3))).min()
            seconds = {
                "`check`": measure(partial(time_check, design=DESIGNS[name]), n).seconds,
                "DHARMa's simulation and quick tests": best["seconds_quick"],
                "`testOutliers`": best["seconds_outliers"],
                "One `testQuantiles`": best["seconds_quantiles"],
            }
            cells = {k: figures(1000 * s) if s > 0.0015 else "under 2" for k, s in seconds.items()}
            rows.append({"Model": name, "Rows": f"{n:,}"} | cells)
    return pd.DataFrame(rows)


def main() -> None:
    if not shutil.which("Rscript"):
        sys.exit("This comparison needs R, with its DHARMa package.")
    use_one_thread()
    warnings.simplefilter("ignore", gk.GofkitWarning)
    command = ["Rscript", "-e", "cat(format(packageVersion('DHARMa')))"]
    version = subprocess.check_output(command, text=True)
    worlds = dict(iter(simulate().groupby("world")))
    n_failed = sum(theirs(each).isna().any(axis=1).sum() for each in worlds.values())
    powers = equal_level(worlds)
    publish(
        "dharma",
        "## False alarms",
        f"Percent of {ROUNDS * TRUE_IN_ROUND} true models flagged at 0.05, ± one standard error. "
        "The lower rows are DHARMa's tests, one at a time.",
        table(false_alarms(worlds)),
        "## Power at an equal level",
        f"Percent of {ROUNDS * FLAWED_IN_ROUND} flawed models flagged, ± one standard error, "
        "with every column set to flag 5% of true models.",
        table(powers.drop(columns=["Best single test", "Which"])),
        "A user who suspects the right flaw would run just one of DHARMa's tests:",
        table(powers[["Design", "Flaw", "`check`", "Best single test", "Which"]]),
        "## Power as the p-values come",
        "The same data sets, flagged at 0.05. Read each column beside its false alarms.",
        table(as_they_come(worlds)),
        "## Time",
        "Milliseconds of processor time, for one true model.",
        table(times()),
        f"DHARMa is version {version}. One of its tests gave no p-value on {n_failed} of the "
        f"{len(plan()):,} data sets.",
    )


if __name__ == "__main__":
    main()
