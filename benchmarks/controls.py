"""How often a direction's controls, bands and regions are right, and what they cost.

Each table runs on fresh seeds. A pair of counts is the runs that name A → B, and B → A.
``python -m benchmarks.controls TABLE…`` prints some of them.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.signal import lfilter

import bic_core as bic
from bic_core.analyses.direction import run_direction
from bic_core.base.arrays import Floats
from bic_core.connectivity.net_influence import LEVEL, Net, NetDifference, net_difference
from bic_core.pipeline.directions import direction_test
from bic_core.pipeline.stages import Pipeline

from . import known_directions as systems
from .known_directions import MIXING, RATE, as_recording
from .measure import peak_megabytes, timed, verdict
from .public import RECORDINGS

RNG = np.random.default_rng()
TRIALS = bic.Settings(alignment="trials")
BANDS = ((4, 12), (13, 30), (30, 80), (0, RATE / 2))


def sign_of(tested: Net | NetDifference | None) -> int:
    """Return 1 or -1 for a significant value, and otherwise 0."""
    return int(np.sign(tested.value)) if tested and tested.p_value < LEVEL else 0


def named(direction: bic.Direction) -> int:
    return sign_of(direction.net) if direction.way else 0


def tally(title: str, n_runs: int, run: Callable[[], Sequence[int]]) -> None:
    signs = np.array([run() for _ in range(n_runs)])
    cells = (f"{np.sum(column > 0):>3}, {np.sum(column < 0):<3}" for column in signs.T)
    print(f"{title:<52}{'  '.join(cells)} of {n_runs}", flush=True)


def panel_from(trials: Floats) -> bic.Panel:
    return bic.extract_panel(as_recording(trials))


def throughout() -> None:
    print("Named at the events; named throughout; higher or lower at the events; warned of")

    def run(
        steady: float, during: float, align_on: int | None = None, mixing: float = 0
    ) -> list[int]:
        recording, settings = systems.with_events(RNG, steady, during)
        recording = recording.replace(data=np.array([[1, mixing], [mixing, 1]]) @ recording.data)
        if align_on is not None:
            settings = bic.Settings(align_on=align_on, window=settings.window)
        direction = bic.direction_of(recording, settings)
        signs = map(sign_of, (direction.throughout, direction.beyond_throughout))
        return [named(direction), *signs, len(direction.objections)]

    tally("A steady coupling, at given times", 40, partial(run, 0.15, 0))
    tally("The same, aligned on the source's peaks", 40, partial(run, 0.15, 0, 0))
    tally("The same, aligned on the target's peaks", 40, partial(run, 0.15, 0, 1))
    tally("No coupling, mixed, aligned on peaks", 40, partial(run, 0, 0, 1, 0.4))
    tally("A coupling only at the events", 40, partial(run, 0, 0.15))
    tally("One that turns round at the events", 40, partial(run, 0.15, -0.15))


def waveform() -> None:
    print("Named; warned of; named without the waveform")

    def run(
        coupling: float, size_varies: bool, jitter: float = 0, lead: float = 0.024
    ) -> list[int]:
        trials = systems.coupled(RNG, coupling) + systems.wave(RNG, size_varies, jitter, lead)
        direction = bic.direction_of(as_recording(trials), TRIALS)
        return [named(direction), len(direction.objections), sign_of(direction.without_waveform)]

    tally("No coupling; the wave varies in size", 40, partial(run, 0, True))
    tally("No coupling; the wave varies in latency", 40, partial(run, 0, False, 0.008))
    tally("A coupling of 0.15, beside a fixed wave", 40, partial(run, 0.15, False))
    tally("A coupling of 0.15, beside a varying wave", 40, partial(run, 0.15, True))
    tally("A coupling of 0.05, beside a fixed wave", 40, partial(run, 0.05, False))
    tally(
        "A coupling of 0.15 against a varying wave's lead", 40, partial(run, 0.15, True, 0, -0.024)
    )


def bands() -> None:
    print("4–12 Hz; 13–30 Hz; 30–80 Hz; all frequencies")

    def run(simulate: Callable[[], Floats]) -> list[int]:
        panel = panel_from(simulate())
        return [sign_of(bic.net_influence(panel, 0, 1, band)) for band in BANDS]

    def one_source() -> Floats:
        trials = systems.stacked(*[systems.rhythm(RNG, 18, 100)] * 2)
        return trials + RNG.normal(0, [0.3, 1], trials.shape)

    rhythms = partial(systems.two_rhythms, RNG)
    tally(
        "A drives B at 55 Hz, and B drives A at 18 Hz", 40, partial(run, partial(rhythms, 0.4, 0.4))
    )
    tally("Only the first", 40, partial(run, partial(rhythms, 0.4, 0)))
    tally("The same, mixed", 40, partial(run, lambda: rhythms(0.4, 0) @ MIXING))
    tally("No coupling", 40, partial(run, partial(rhythms, 0, 0)))
    tally("No coupling, mixed", 40, partial(run, lambda: rhythms(0, 0) @ MIXING))
    tally("One source with unequal noise", 40, partial(run, one_source))


def regions() -> None:
    print("Components; the regions' means; one pair of channels")

    def run(between: float, within: float, leak: float) -> list[int]:
        trials = systems.regions(RNG, between, within, leak)
        means = trials.reshape(*trials.shape[:2], 2, 8).mean(axis=3)
        pairs = (
            bic.net_influence(panel_from(each), 0, 1, BANDS[-1])
            for each in (means, trials[..., ::8])
        )
        return list(map(sign_of, [bic.net_influence(panel_from(trials), "0-7", "8-15"), *pairs]))

    tally("One source of A drives one of B", 20, partial(run, 0.3, 0, 0))
    tally("The same, and each region leaks into the other", 20, partial(run, 0.3, 0, 0.3))
    tally("No coupling", 20, partial(run, 0, 0, 0))
    tally("No coupling, with leakage", 20, partial(run, 0, 0, 0.3))
    tally("A coupling within A, with leakage", 20, partial(run, 0, 0.6, 0.3))


def differences() -> None:
    print("Higher in the first set, or in the second")

    def run(first: float, second: float) -> list[int]:
        panels = (panel_from(systems.coupled(RNG, *each)) for each in ((first, 25), (second, 150)))
        return [
            sign_of(net_difference(*(bic.net_influence(each, 0, 1, BANDS[-1]) for each in panels)))
        ]

    tally("25 events against 150, with no difference", 80, partial(run, 0.2, 0.2))
    tally("25 events at 0.3 against 150 at 0.2", 40, partial(run, 0.3, 0.2))


def recordings() -> None:
    print("At the events; aligned on the other end; without the waveform; throughout")
    short, day = bic.Settings(window=(-0.1, 0.1)), 86_400
    beats = bic.Settings(polarity="negative", threshold=2, window=(-0.1, 0.35), drop_odd=True)
    theta = bic.Settings(align_on="CA1", band=(6, 10), threshold=1.2, window=(-0.4, 0.4))
    rain = bic.Settings(threshold=1.8, window=(-10 * day, 10 * day), max_order=10)
    cases: list[tuple[str, dict[str, float], tuple[str, str], bic.Settings]] = [
        ("ecg_pressure.npz", {"highpass": 0.5}, ("ECG", "ABP"), beats),
        (
            "ca1_ec3.npz",
            {},
            ("EC3", "CA1"),
            short.replace(align_on="CA1", band=(30, 80), threshold=2.5),
        ),
        ("ca1_ec3.npz", {"downsample": 5}, ("EC3", "CA1"), theta.replace(influence_band=(4, 12))),
        ("fulda_climate.csv", {}, ("Prec", "Q"), rain),
        (
            "TestFile_02.mat",
            {},
            ("S1", "S3"),
            short.replace(align_on="S3", band=(70, 150), threshold=4),
        ),
    ]
    for name, options, pair, settings in cases:
        if not (RECORDINGS / name).exists():
            print(f"{name} is not in BIC_EXPLORER_RECORDINGS.")
            continue
        recording = bic.read_recording(RECORDINGS / name, **options)
        direction = bic.direction_of(recording, settings.replace(channels=pair))
        nets = [direction.net, *(control.net for control in direction.controls.values())]
        cells = (f"{net.value:.4f} (p {net.p_value:.2g})" if net else "none" for net in nets)
        print(f"{name}, {' → '.join(pair)}: {'; '.join(cells)}\n    {direction.summary()}")


def beside_mne_connectivity() -> None:
    """Hold the spectrum against half the difference of mne-connectivity's ``gc`` both ways."""
    from mne_connectivity import spectral_connectivity_epochs  # slow to load

    trials = systems.two_rhythms(RNG, 0.4, 0.4, n_trials=400)
    ours = bic.direction_of(as_recording(trials), TRIALS).to_dataframe()

    def their_net(part: Floats) -> Floats:
        measured = spectral_connectivity_epochs(
            part.swapaxes(1, 2), method="gc", indices=([[0], [1]], [[1], [0]]), sfreq=RATE,
            mode="fourier", fmin=0.01, gc_n_lags=20, verbose="error",
        )  # fmt: skip
        forward, back = measured.get_data()
        return np.interp(ours.frequency, measured.freqs, (forward - back) / 2)

    # It gives no error, so that comes from its values on eight parts of the trials.
    their_error = np.std([their_net(part) for part in np.split(trials, 8)], axis=0, ddof=1) / 8**0.5
    gaps = np.abs(their_net(trials) - ours.net)
    share = np.mean(gaps < 2 * np.hypot(ours.error, their_error))
    print(
        f"The spectrum runs from {ours.net.min():.2f} to {ours.net.max():.2f} nats. mne-connectivity's "
        f"differs by {gaps.max():.3f} at most, and agrees within two standard errors at {share:.0%} "
        f"of the frequencies  (90%: {verdict(share >= 0.9)})"
    )


def ten_minutes(n_channels: int) -> tuple[bic.Recording, bic.Settings]:
    """Simulate 300 bursts in ten minutes at 1 kHz. The first half of the channels drives the second."""
    data = lfilter([1], [1, -0.6], RNG.standard_normal((n_channels, 600_000)))
    times = np.arange(-30, 30)
    burst = 6 * np.hanning(len(times)) * np.cos(2 * np.pi * 0.15 * times)
    half = n_channels // 2
    data[:half, np.arange(1000, 600_000, 2000)[:, None] + times] += burst
    data[:half] += lfilter([1], [1, -0.6], RNG.standard_normal(600_000))
    data[half:, 3:] += 0.6 * data[:half, :-3]
    return bic.Recording(data, 1000), bic.Settings(band=(120, 180), threshold=4, window=(-0.1, 0.1))


def cost() -> None:
    recording, settings = ten_minutes(2)
    alone, with_controls = [], []
    for _ in range(3):
        test = direction_test(Pipeline(recording), settings)
        alone.append(timed(test.net)[0])
        seconds, direction = timed(run_direction, test)
        with_controls.append(seconds)
    assert all(control.net for control in direction.controls.values())
    ratio = min(with_controls) / min(alone)
    print(
        f"{direction.n_events} events: the direction with its links takes {min(alone):.2f} s, and the three "
        f"controls with the spectrum {ratio:.1f} times that  (5: {verdict(ratio <= 5)})"
    )
    wide = partial(bic.direction_of, *ten_minutes(64), ("0-31", "32-63"))
    seconds, megabytes = min(timed(wide)[0] for _ in range(3)), peak_megabytes(wide)
    print(
        f"Two regions of 32 channels, with their controls: {seconds:.2f} s  (2: {verdict(seconds < 2)}), "
        f"{megabytes:.0f} MB  (300: {verdict(megabytes < 300)})"
    )


TABLES = {
    each.__name__: each
    for each in (
        throughout,
        waveform,
        bands,
        regions,
        differences,
        recordings,
        beside_mne_connectivity,
        cost,
    )
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        print()
        TABLES[table]()
