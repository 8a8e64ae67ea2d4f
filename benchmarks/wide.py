"""A model of 64 channels, and realignment with a very large gap, beside the release."""

import json

import numpy as np

from .measure import AS_GOOD, against_release
from .release import run_in, versions

ROUNDS = 3
WIDE = """
import json, time, numpy as np, bic_core as bic
recording = bic.simulate("rat", n_events=1700)
events, seconds = recording.markers["true times"], []
for _ in range(2):
    began = time.perf_counter()
    selection = bic.select_order(bic.extract_panel(recording, events, window=(-0.08, 0.08), max_order=20))
    seconds.append(time.perf_counter() - began)
print(json.dumps([min(seconds), np.array(list(selection.criteria.values())).tolist()]))
"""
LARGE_GAP = """
import json, time, scipy.signal, bic_core as bic
recording = bic.simulate_perturbation(5, 20_000)
began = time.perf_counter()
events = bic.detect_events(recording, "effect", (50, 70), 3, "realigned", min_gap=800)
print(json.dumps([time.perf_counter() - began, events.n_events]))
"""


def main() -> None:
    # In turns, so that a slow spell of the machine slows both.
    runs = [[json.loads(run_in(root, WIDE)) for root in versions().values()] for _ in range(ROUNDS)]
    then, now = np.median([[seconds for seconds, _ in run] for run in runs], axis=0)
    (_, released), (_, scores) = runs[0]
    difference = np.abs(np.array(scores) / released - 1).max()
    if not difference < 1e-9:
        raise SystemExit(f"The scores differ from the release's by {difference:.1e}.")
    against_release(f"64 channels, order {len(scores[0])}, N = 1,700, T = 200", then, now, AS_GOOD)
    print(f"  all criteria agree to {difference:.0e}")
    (then, _), (now, _) = (json.loads(run_in(root, LARGE_GAP)) for root in versions().values())
    against_release("Realigned with a minimum gap of 800 s", then, now, AS_GOOD)


if __name__ == "__main__":
    main()
