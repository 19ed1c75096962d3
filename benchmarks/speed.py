"""Race gofkit against its peers, and update the book's Speed page: python benchmarks/speed.py

Words after the command choose the races whose names hold them, and leave the page alone.
Runs on Linux and macOS.
"""

import math
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
from page import publish, table
from races import RACES, Race
from timing import Entrant, Timing, Unavailable

COLUMNS = ["Task", "Rows", "gofkit", "Peer", "Peer's cost", "Ratio"]


def measure(entrant: Entrant, n: int) -> Timing:
    """In a new process, so that the peak memory is this entrant's alone."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(entrant, n).result()


def run(race: Race, n: int) -> list[dict[str, str]]:
    """One row for each peer. A peer that computes something else stops the run."""
    task = {"Task": race.name, "Rows": f"{n:,}"}
    try:
        ours = measure(race.ours, n)
    except Unavailable as reason:
        return [task | {"gofkit": str(reason)}]
    rows = []
    for name, peer in race.peers.items():
        row = task | {"gofkit": describe(ours), "Peer": name}
        try:
            theirs = measure(peer, n)
        except Unavailable as reason:
            rows.append(row | {"Peer's cost": str(reason)})
            continue
        if not math.isclose(ours.answer, theirs.answer, rel_tol=race.tolerance):
            sys.exit(f"{race.name}: gofkit gives {ours.answer}, but {name} {theirs.answer}.")
        ratio = figures(theirs.seconds / ours.seconds)
        rows.append(row | {"Peer's cost": describe(theirs), "Ratio": f"**{ratio}**"})
    return rows


def describe(timing: Timing) -> str:
    seconds = timing.seconds
    time = f"{figures(1000 * seconds)} ms" if seconds < 0.995 else f"{figures(seconds)} s"
    memory = "" if math.isnan(timing.megabytes) else f", {timing.megabytes:,.0f} MB"
    return (time + "†" * timing.is_scaled + memory).replace(" ms", "\xa0ms").replace(" M", "\xa0M")


def figures(value: float) -> str:
    """Two significant figures, which is all that a timing has."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def shown(row: dict[str, str]) -> dict[str, str]:
    print(" | ".join(row.values()), flush=True)
    return row


def use_one_thread() -> None:
    """In the processes that are started from now on."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ |= {"VECLIB_MAXIMUM_THREADS": "1", "GOFKIT_PROGRESS": "0"}


def main(words: list[str]) -> None:
    use_one_thread()

    def is_chosen(name: str) -> bool:
        return all(word.lower() in name.lower() for word in words)

    races = [
        shown(row)
        for race in RACES
        if is_chosen(race.name)
        for n in race.sizes
        for row in run(race, n)
    ]
    if not races:
        sys.exit(f"Choose from: {'; '.join(race.name for race in RACES)}.")
    if not words:
        publish(
            "speed",
            table(pd.DataFrame(races, columns=COLUMNS)),
            "† Timed on fewer replicates and scaled up.",
        )


if __name__ == "__main__":
    main(sys.argv[1:])
