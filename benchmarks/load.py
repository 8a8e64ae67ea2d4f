"""Thirty users on the production server, on loopback, for a fixed time.

Each moves one control every 2 to 6 s, whether or not the last move has been answered. 24 are on the
paper's simulation, 2 on the ripple simulations and 3 on uploads of their own; one runs the rat sweep
throughout. In the first run each move starts from the preset. In the second the moves add up, so that
hardly two users ever ask for the same thing.
"""

import io
import json
import random
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.source import Source, State

from .browser import running_server
from .measure import MemoryWatch, verdict
from .visitor import EXPLORE, LATER, VERDICT, Visitor

SECONDS = 90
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


def explore(
    address: str, number: int, pool: ThreadPoolExecutor, end: float, drift: bool
) -> list[float]:
    """The seconds that each move took."""
    visitor, rng = Visitor(address), random.Random(number)
    state = first = first_state(visitor, SOURCES[number], number)
    moves = []

    def ask(output: str, form: dict[str, Any]) -> float | None:
        answer = visitor.ask(output, form)
        if answer and output == EXPLORE[0]:
            text, own = json.dumps(answer["answer"]), form["settings"]["align_on"]
            if own not in text and "No order yet" not in text:
                raise RuntimeError(f"User {number} got an answer about other data: {text}")
        return None if answer is None else time.monotonic()

    def follow(form: dict[str, Any], answered: Future[float | None]) -> None:
        """The pictures and the verdict, which the page asks for once the order is on show."""
        answered.result()
        time.sleep(0.25)
        asked = [pool.submit(visitor.ask, name, form) for name in LATER if visitor.is_latest(form)]
        while visitor.is_latest(form) and time.monotonic() < end:
            if not (visitor.ask(VERDICT, form) or {}).get("verdict_poll", {}).get("max_intervals"):
                break
        for request in asked:
            request.result()

    followers = []
    time.sleep(rng.uniform(0, 4))
    while (began := time.monotonic()) < end:
        form = visitor.form(state)
        requests: list[Future[float | None]] = [pool.submit(ask, name, form) for name in EXPLORE]
        moves.append((began, requests))
        followers.append(pool.submit(follow, form, requests[0]))
        time.sleep(rng.uniform(2, 6))
        state = moved(state if drift else first, first.settings, rng)
    for follower in followers:
        follower.result()
    # A superseded move counts until a later one has drawn in its place.
    waits, drawn = [], [0.0] * len(EXPLORE)
    for began, requests in reversed(moves):
        drawn = [request.result() or later for request, later in zip(requests, drawn, strict=True)]
        waits.append(max(drawn) - began)
    return waits


def sweep(address: str, end: float) -> str:
    visitor = Visitor(address)
    form = visitor.form(first_state(visitor, "rat", 0))
    while time.monotonic() < end:
        visitor.ask("drawn_pairs.data", form)
        time.sleep(0.3)
    return visitor.shown["pairs_progress"]["children"]


def run(drift: bool) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder) as (address, server),
        MemoryWatch(server.pid) as memory,
        ThreadPoolExecutor(800) as pool,
    ):
        end = time.monotonic() + SECONDS
        sweeper = pool.submit(sweep, address, end)
        users = [pool.submit(explore, address, n, pool, end, drift) for n in range(len(SOURCES))]
        try:
            waits = np.array([wait for user in users for wait in user.result()])
            progress = sweeper.result()
        finally:  # any error ends the run
            pool.shutdown(wait=False, cancel_futures=True)
    median, slow = np.percentile(waits, [50, 95])
    quarters = [max(part) for part in np.array_split(memory.megabytes, 4)]
    print(
        f"{len(SOURCES) + 1} users, {len(waits)} moves in {SECONDS} s, no errors; the sweep: {progress}"
    )
    print(
        f"Move to last figure: median {median:.2f} s, 95th percentile {slow:.2f} s, slowest "
        f"{waits.max():.2f} s  (2 s: {verdict(slow < 2)})"
    )
    print(
        f"Peak memory by quarter: {', '.join(f'{peak:,.0f}' for peak in quarters)} MB  "
        f"(2 GB: {verdict(max(quarters) < 2000)})"
    )


if __name__ == "__main__":
    for title, drifting in (("Near the presets", False), ("Drifting apart", True)):
        print(f"{title}:")
        run(drifting)
