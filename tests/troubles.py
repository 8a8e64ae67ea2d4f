"""An input for each cause of a warning. Each maker writes a file, and gives its path and its settings."""

import mne
import numpy as np
from scipy import signal

import bic_core as bic
from benchmarks import known_directions

from . import faulty, leading

WINDOW = (-0.04, 0.04)
DETECTED = {"band": (50, 70), "align_on": "cause", "window": WINDOW, "max_order": 8}


def saved(folder, data, rate=1000):
    np.savez(folder / "a.npz", data=data, fs=rate, channels=faulty.NAMES)
    return folder / "a.npz"


def true_times(**changes):
    times = faulty.clean()[1] / 1000
    return {"alignment": "given", "event_times": times, "window": WINDOW, "max_order": 8, **changes}


def spoilt(change, settings=None):
    """The paper's simulation, with ``change`` applied to its samples."""
    return lambda folder: (saved(folder, change(faulty.clean()[0])), settings or true_times())


def clean(settings):
    return spoilt(lambda data: data, settings)


def with_fault(make, settings=None):
    return spoilt(lambda data: make(), settings)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def filtered(*design):
    sections = signal.butter(*design, fs=1000, output="sos")
    return spoilt(lambda data: signal.sosfiltfilt(sections, data) + 1e-4 * noise(data.shape))


def with_noisy_trials(data):
    for at in faulty.clean()[1][::50]:
        data[:, at - 100 : at + 100] += 12 * data.std() * noise((2, 200), at)
    return data


def with_codes(data):
    data[0, np.random.default_rng(0).integers(0, data.shape[1], 400)] = -999
    return data


def with_spikes(height):
    def make(data):
        data, times = leading.red(np.random.default_rng(1), (2, 120_000), 0.5), np.arange(-50, 50)
        for at in range(1000, 119_000, 1000):
            data[1, at - 50 : at + 50] += height * np.exp(-((times / 4) ** 2))
        return data

    return make


def with_late_coupling(data):
    data = leading.red(np.random.default_rng(1), data.shape, 0.4)
    data[0, 30:] += 0.6 * data[1, :-30]
    return data


def with_long_echo(data):
    return signal.lfilter([1], [1, *[0] * 39, -0.9], noise(data.shape))


def with_delayed_copy(data):
    return np.array([np.roll(data[1], 6), data[1]])


def smoothed(data):
    """A moving average, which no finite order fits."""
    return signal.lfilter([1, 2, 1], [1], noise((2, 160_000)))


def as_raw(data):
    return mne.io.RawArray(data, mne.create_info(faulty.NAMES, 1000, "seeg"), verbose="error")


def epochs(folder, cut):
    cut.save(folder / "a-epo.fif", fmt="double", verbose="error")
    return folder / "a-epo.fif", {"alignment": "trials", "max_order": 8}


def labelled(folder, baseline=None):
    data, events = faulty.clean()
    table = np.column_stack([events, 0 * events, 1 + np.arange(len(events)) % 2])
    labels = {"go": 1, "stop": 2}
    cut = mne.Epochs(as_raw(data), table, labels, -0.06, 0.06, baseline, verbose="error")
    return epochs(folder, cut)


def within_trials(folder):
    return labelled(folder)[0], {"window": (-0.01, 0.01), "max_order": 4}


def sliding(folder):
    raw = as_raw(faulty.clean()[0][:, :6000])
    return epochs(folder, mne.make_fixed_length_epochs(raw, 0.1, overlap=0.08, verbose="error"))


def unlike_levels(folder):
    trials = leading.red(np.random.default_rng(0), (4, 30, 2, 60), 0.6) + 9 * noise((4, 1, 1, 1))
    rows = ["block,trial,time,effect,cause"]
    for block, trial, time in np.ndindex(4, 30, 60):
        a, b = trials[block, trial, :, time]
        rows.append(f"{block},{30 * block + trial},{time / 250},{a},{b}")
    (folder / "a.csv").write_text("\n".join(rows).replace("block", "session"), "utf-8")
    return folder / "a.csv", {"alignment": "trials", "max_order": 4}


def own_clock(folder):
    data = faulty.clean()[0][:, :60_000]
    table = np.column_stack([0.25 + np.arange(60_000) / 1000, data.T])
    np.savetxt(folder / "a.csv", table, "%.4f", ",", header="time,effect,cause", comments="")
    return folder / "a.csv", true_times(event_times=np.arange(1, 59, 0.5))


def unlike_sessions(folder):
    (folder / "days").mkdir()
    for day, part in enumerate(np.array_split(faulty.clean()[0], 2, axis=1)):
        np.savez(folder / f"days/{day}.npz", data=part * 4**day, fs=1000, channels=faulty.NAMES)
    return [folder / f"days/{day}.npz" for day in (0, 1)], true_times()


def long_window(folder):
    path = saved(folder, leading.red(np.random.default_rng(0), (2, 40_000), 0.5))
    return path, true_times(event_times=np.arange(11, 29, 0.5), window=(-10, 10), max_order=1)


def turning_round(folder):
    recording, settings = known_directions.with_events(np.random.default_rng(0), 0.15, -0.15)
    times = {"event_times": settings.event_times, "window": settings.window}
    return saved(folder, recording.data, known_directions.RATE), true_times(**times)


def varying_wave(folder):
    rng = np.random.default_rng(1)
    trials = known_directions.coupled(rng, 0) + known_directions.wave(rng, size_varies=True)
    path = saved(folder, trials.reshape(-1, 2).T, known_directions.RATE)
    starts = np.arange(len(trials)) * known_directions.N_TIMES / known_directions.RATE
    return path, true_times(event_times=starts, window=(0.1, 0.8))


def deskewed(folder):
    return (*leading.probe(folder, n=400_000), {"deskew": True})


TIMES = faulty.clean()[1] / 1000
HUM = 6 * np.sin(2 * np.pi * 50 * np.arange(faulty.clean()[0].shape[1]) / 1000)
# For the checks of the signal, the events, the panel and the direction. Read options may come third.
WARNINGS = {
    "neighbours": with_fault(lambda: bic.simulate_perturbation(200, 300).data, true_times(window=(0.2, 0.5))),
    "hum": spoilt(lambda data: data + HUM),
    "filtered": filtered(6, 100),
    "high_passed": filtered(6, 60, "highpass"),
    "notched": filtered(4, (140, 160), "bandstop"),
    "sessions": unlike_sessions,
    "coded": spoilt(with_codes),
    "held": with_fault(faulty.railed),
    "loud": with_fault(faulty.with_loud_stretches, {**DETECTED, "threshold": 1}),
    "polarity": spoilt(with_spikes(-8), {**DETECTED, "band": None, "threshold": 3.2}),
    "glitches": with_fault(faulty.with_glitches, DETECTED),
    "ringing": spoilt(with_spikes(40), {**DETECTED, "band": (80, 200), "threshold": 4}),
    "clock": own_clock,
    "within_trials": within_trials,
    "stages": lambda folder: (faulty.night(folder), true_times()),
    "long_window": long_window,
    "repeats": clean(true_times(event_times=np.r_[TIMES, TIMES[:100] + 0.001])),
    "blanked": with_fault(faulty.blanked),
    "baselined": lambda folder: labelled(folder, baseline=(-0.005, 0)),
    "singular": spoilt(with_delayed_copy),
    "overfit": spoilt(smoothed, true_times(event_times=TIMES[:24], max_order=12)),
    "few_trials": clean(true_times(event_times=TIMES[:60], max_order=30)),
    "few_events": clean(true_times(event_times=TIMES[:18], max_order=1)),
    "at_cap": clean(true_times(max_order=2)),
    "bound": spoilt(with_long_echo, true_times(max_order=40)),
    "overlap": clean({**DETECTED, "alignment": "pooled"}),
    "shared_samples": sliding,
    "false_alarms": clean({**DETECTED, "alignment": "realigned", "threshold": 1}),
    "outside": clean(true_times(event_times=2 * TIMES)),
    "dropped": clean(true_times(event_times=np.r_[0.01, TIMES])),
    "rank": spoilt(lambda data: data[[0, 0]] + 1e-4 * noise(data.shape)),
    "levels": unlike_levels,
    "pooled": labelled,
    "drift": with_fault(faulty.drifting, true_times(window=(-0.1, 0.1))),
    "late_link": spoilt(with_late_coupling),
    "odd": spoilt(with_noisy_trials, true_times(max_order=20)),
    "chance": spoilt(lambda data: noise(data.shape), DETECTED),
    "skew": leading.probe,
    "skew_left": deskewed,
    "repeated": leading.repeated,
    "cycles": leading.station,
    "bridged": leading.bridged,
    "trial_gain": leading.counts,
    "reversed": turning_round,
    "waveform": varying_wave,
}  # fmt: skip


def correlated(data):
    shared = leading.red(np.random.default_rng(0), data.shape[1], 0.0)
    own = signal.lfilter([1], [1, 0, 0, -0.8], noise(data.shape, 1))
    return 6 * shared + own


def growing(data):
    data = noise(data.shape)
    for at in faulty.clean()[1]:
        data[:, at - 40 : at + 40] += noise((2, 1), at) * 1.08 ** np.arange(80)
    return data


# For the checks of one model, which a sweep and a study do not have.
REMARKS = {
    "links": lambda folder: (saved(folder, bic.simulate("late").data), {**DETECTED, "max_order": 14}),
    "control": clean(DETECTED),
    "count": clean(true_times(max_order=2)),
    "stability": spoilt(smoothed, true_times(event_times=TIMES[:150], max_order=12)),
    "residuals": clean(true_times(order=2, max_order=12)),
    "held_out": clean(true_times(order=2, max_order=12)),
    "few_per_parameter": clean(true_times(event_times=TIMES[:60], order=8, model="paper")),
    "growth": spoilt(growing),
    "correlated": spoilt(correlated),
    "corrected": spoilt(growing),
}  # fmt: skip
