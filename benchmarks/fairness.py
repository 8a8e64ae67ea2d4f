"""Eight users drag a slider without a pause, while one rests and another runs the rat sweep.

The resting user moves the threshold, gets the order, and then waits for the findings.
"""

import itertools
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from bic_core.pipeline.state import State

from .browser import running_server
from .load import first_state
from .measure import verdict
from .visitor import PAIRS, Visitor

DRAGGERS = 8
RESTS = 3
PATIENCE = 30  # seconds, after which the resting user gives up


def at_threshold(state: State, threshold: float) -> State:
    return replace(state, settings=state.settings.replace(threshold=round(threshold, 3)))


def drag(address: str, number: int, over: threading.Event) -> int:
    """The frames that it got."""
    visitor = Visitor(address)
    state = first_state(visitor, "perturbation", number)
    for step in itertools.count():
        if over.is_set():
            break
        threshold = 2.5 + (step % 100) / 100 + number / 1000
        visitor.frame(visitor.form(at_threshold(state, threshold)), drag="threshold")
    return step


def wait_for_findings(visitor: Visitor, state: State) -> float:
    """Seconds from the order to the first frame with more filled in, which the findings lead."""
    form = visitor.form(state)
    visitor.frame(form, patient=True)
    began = time.monotonic()
    while time.monotonic() - began < PATIENCE and not visitor.frame(form, "rest", patient=True):
        pass
    return time.monotonic() - began


def main() -> None:
    over = threading.Event()
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder) as (address, _),
        ThreadPoolExecutor(DRAGGERS) as pool,
    ):
        rester, sweeper = Visitor(address), Visitor(address)
        state = first_state(rester, "perturbation", 0)
        sweep = sweeper.form(first_state(sweeper, "rat", 0))
        sweeper.frame(sweep)
        wait_for_findings(rester, state)  # which loads their code
        began = time.monotonic()
        draggers = [pool.submit(drag, address, n, over) for n in range(DRAGGERS)]
        waits, shares = [], [0.0]
        try:
            sweeper.ask(PAIRS, sweep)
            for n in range(RESTS):
                waits.append(wait_for_findings(rester, at_threshold(state, 3.6 + n / 10)))
                sweeper.ask(PAIRS, sweep)
                shares.append(float(sweeper.shown["pairs_bar"]["value"]))
        finally:
            over.set()
        seconds = time.monotonic() - began
        rate = sum(each.result() for each in draggers) / seconds / DRAGGERS
    print(f"{DRAGGERS} draggers got {rate:.1f} frames a second each, for {seconds:.0f} s")
    listed = ", ".join(f"{wait:.1f}" for wait in waits)
    print(f"A resting user got the findings after {listed} s  (5 s: {verdict(max(waits) < 5)})")
    is_moving = bool((np.diff(shares) > 0).all()) or shares[-1] == 1
    listed = ", ".join(f"{share:.1%}" for share in shares[1:])
    print(f"The sweep meanwhile reached {listed}  (keeps moving: {verdict(is_moving)})")


if __name__ == "__main__":
    main()
