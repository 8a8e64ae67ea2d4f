"""Thirty users on the production server, on loopback, for a fixed time.

Each moves one control every 2 to 6 s, whether or not the last move has been answered. 24 are on the
paper's simulation, 2 on the ripple simulations and 3 on uploads of their own; one runs the rat sweep
throughout. The moves add up, so that hardly two users ever ask for the same thing. Between moves each
asks for what fills in at rest, and then for thresholds ahead, as a pointer near that slider does.

The release gets the same users in turns. ``python -m benchmarks.load SECONDS`` sets the length of each turn.
"""

import io
import json
import random
import sys
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State

from .browser import running_server
from .measure import AS_GOOD, MemoryWatch, against_release, verdict
from .release import run_in, versions
from .visitor import PAIRS, Visitor

SECONDS = 30
ROUNDS = 2
STEPS_AHEAD = 10
SOURCES = ["perturbation"] * 24 + ["rat", "macaque"] + ["upload"] * 3
AMPLITUDES = (0, 2, 3, 5, 10, 20)


def first_state(visitor: Visitor, kind: str, number: int) -> State:
    if kind != "upload":
        return State(Source(simulation=kind), PRESETS[kind].settings)
    file, names = io.BytesIO(), [f"user{number}_{name}" for name in ("effect", "cause")]
    np.savez(file, data=bic.simulate_perturbation(5, 600, number).data, sf=1000.0, chan=names)
    source = Source(file="own.npz", upload=visitor.upload("own.npz", file.getvalue()))
    return State(
        source, PRESETS["perturbation"].settings.replace(channels=names, align_on=names[0])
    )


def moved(state: State, first: bic.Settings, rng: random.Random) -> State:
    assert first.band and first.window and first.channels
    moves: dict[str, Any] = {
        "threshold": round(first.threshold + rng.randint(-5, 15) / 10, 1),
        "alignment": rng.choice(["pooled", "thinned", "peak", "realigned"]),
        "align_on": rng.choice(first.channels),
        "band": (first.band[0], first.band[1] + rng.choice([0, 10, 20])),
        "window": (first.window[0], first.window[1] * rng.choice([0.5, 0.75, 1])),
        "max_order": rng.randint(10, 24),
    }
    name = rng.choice([*moves, "threshold", "amplitude"])
    if name == "amplitude" and state.source.simulation == "perturbation":
        parameters = {"amplitude": rng.choice(AMPLITUDES)}
        return replace(state, source=replace(state.source, parameters=parameters))
    name = name if name in moves else "threshold"
    return replace(state, settings=state.settings.replace(**{name: moves[name]}))


def explore(address: str, number: int, pool: ThreadPoolExecutor, end: float) -> list[float]:
    """The seconds that each move took."""
    visitor, rng = Visitor(address), random.Random(number)
    state = first = first_state(visitor, SOURCES[number], number)

    def show(form: dict[str, Any]) -> float | None:
        frame = visitor.frame(form)
        if frame and frame["columns"] is None:
            frame = visitor.frame(form, patient=True)
        titles = str([column["title"] for column in frame["columns"]]) if frame else ""
        if frame and "trouble" not in frame and form["settings"]["align_on"] not in titles:
            raise RuntimeError(f"User {number} got an answer about other data: {titles}")
        return time.monotonic() if frame else None

    def rest(form: dict[str, Any], shown: Future[float | None]) -> None:
        shown.result()
        is_complete, step = False, 0
        while visitor.is_latest(form) and time.monotonic() < end and step < STEPS_AHEAD:
            if not is_complete:
                frame = visitor.frame(form, "rest", patient=True)
                is_complete = bool(frame and frame["isComplete"])
            else:
                threshold = round(form["settings"]["threshold"] + (step + 1) / 10, 1)
                nearby = {**form, "settings": {**form["settings"], "threshold": threshold}}
                frame = visitor.frame(nearby, "ahead", drag="threshold")
                step += frame is not None
            if frame is None:
                time.sleep(0.4)

    moves, resting = [], []
    time.sleep(rng.uniform(0, 4))
    while (began := time.monotonic()) < end:
        form = visitor.form(state)
        moves.append((began, pool.submit(show, form)))
        resting.append(pool.submit(rest, form, moves[-1][1]))
        time.sleep(rng.uniform(2, 6))
        state = moved(state, first.settings, rng)
    for each in resting:
        each.result()
    # A superseded move counts until a later one has drawn in its place.
    waits, drawn = [], 0.0
    for began, shown in reversed(moves):
        drawn = shown.result() or drawn
        waits.append(drawn - began)
    return waits


def sweep(address: str, end: float) -> str:
    visitor = Visitor(address)
    form = visitor.form(first_state(visitor, "rat", 0))
    while time.monotonic() < end:
        visitor.ask(PAIRS, form)
        time.sleep(0.3)
    return visitor.shown["pairs_progress"]["children"]


def crowd(seconds: float) -> list[float]:
    """The seconds that each move took."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, root=Path(bic.__file__).parent.parent) as (address, server),
        MemoryWatch(server.pid) as memory,
        ThreadPoolExecutor(800) as pool,
    ):
        first = Visitor(address)  # which waits until the server has loaded
        frame = first.frame(first.form(first_state(first, "perturbation", 0)))
        if not frame or "trouble" in frame:
            raise RuntimeError(f"The server gives no order: {frame}")
        end = time.monotonic() + seconds
        sweeper = pool.submit(sweep, address, end)
        users = [pool.submit(explore, address, n, pool, end) for n in range(len(SOURCES))]
        try:
            waits = np.array([wait for user in users for wait in user.result()])
            progress = sweeper.result()
        finally:  # any error ends the run
            pool.shutdown(wait=False, cancel_futures=True)
    median, slow = np.percentile(waits, [50, 95])
    quarters = [max(part) for part in np.array_split(memory.megabytes, 4)]
    print(
        f"{len(SOURCES) + 1} users, {len(waits)} moves in {seconds:g} s, no errors; the sweep: {progress}"
    )
    print(
        f"Move to last figure: median {median:.2f} s, 95th percentile {slow:.2f} s, slowest "
        f"{waits.max():.2f} s  (1.5 s: {verdict(slow < 1.5)})"
    )
    print(
        f"Peak memory by quarter: {', '.join(f'{peak:,.0f}' for peak in quarters)} MB  "
        f"(2 GB: {verdict(max(quarters) < 2000)})"
    )
    return waits.tolist()


def crowd_on(root: Path, seconds: float) -> list[float]:
    """These benchmarks on that version's packages, as a server takes only its own version's forms."""
    printed = run_in(
        root,
        f"import benchmarks; benchmarks.__path__ = [{str(Path(__file__).resolve().parent)!r}]\n"
        f"from benchmarks.load import crowd; print(crowd({seconds}))",
    )
    *lines, waits = printed.splitlines()
    print(*lines, sep="\n", flush=True)
    return json.loads(waits)


def main(seconds: float = SECONDS) -> None:
    roots = versions()
    waits: dict[str, list[float]] = {name: [] for name in roots}
    for turn in range(ROUNDS):
        for name in reversed(roots) if turn % 2 else roots:
            print(f"-- {name} --", flush=True)
            waits[name] += crowd_on(roots[name], seconds)
    for title, share in (("median", 50), ("95th percentile", 95)):
        then, now = (float(np.percentile(waits[name], share)) for name in ("release", "now"))
        against_release(f"Thirty users, {title}", then, now, AS_GOOD)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
