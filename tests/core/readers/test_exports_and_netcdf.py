"""NetCDF-4, LabChart's matrix a block, Spike2's binned events, dates, and tables of spans."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import bic_core as bic
from bic_core.readers.lists.sidecars import with_spans
from bic_core.recording.recording import TRIGGER

COUNTS = np.random.default_rng(0).integers(-900, 900, (3, 6000)).astype("i2")
PLACEHOLDER = "This is a netCDF dimension but not a netCDF variable.         3"


def scale(file, name, values, **attributes):
    file[name] = values
    file[name].make_scale(name)
    file[name].attrs.update(attributes)


def variable(file, name, values, dimensions, **attributes):
    file[name] = values
    file[name].attrs.update(attributes)
    for axis, dimension in zip(file[name].dims, dimensions, strict=False):
        axis.attach_scale(file[dimension])


def mat(folder, variables, **options):
    savemat(folder / "a.mat", variables)
    return bic.read_recording(folder / "a.mat", **options)


def markers(recording):
    return {label: at.tolist() for label, at in recording.markers.items()}


def test_packed_fill_values_drop_their_trials(tmp_path):
    sim = bic.simulate_perturbation(amplitude=5, n_events=300)
    counts = np.round(sim.data * 100).astype("i2")
    for start in range(5000, counts.shape[1] - 3000, 12000):
        counts[:, start : start + 1500] = -32768
    with h5py.File(tmp_path / "a.h5", "w") as file:
        variable(file, "time", np.arange(counts.shape[1]) / 1000, (), units="s")
        variable(file, "lfp", counts, (), scale_factor=0.01, _FillValue=np.int16(-32768))
    recording = bic.read_recording(tmp_path / "a.h5")
    assert recording.nbytes == 0
    assert np.array_equal(np.isnan(recording.data), counts == -32768)
    times = sim.markers["true times"] / 1000
    settings = bic.Settings(alignment="given", event_times=times, window=(-0.1, 0.1))
    analysis = bic.analyse(recording, settings)
    assert (analysis.selection.order_at(256), analysis.design.n_trials) == (4, 256)


@pytest.mark.parametrize("length", [100, 6000])
@pytest.mark.parametrize(
    ("dtype", "code", "attributes"),
    [
        ("i2", -999, {"_FillValue": np.int16(-999)}),
        ("i2", 999, {"missing_value": [-999, 999]}),
        ("f4", 1e20, {"missing_value": 1e20}),
        ("f4", -999.9, {"missing_value": "-999.9"}),
        ("i2", 2000, {"valid_range": np.int16([-1000, 1000])}),
    ],
)
def test_missing_values_are_found_before_scaling(dtype, code, attributes, length, tmp_path):
    stored = COUNTS[:, :length].astype(dtype)
    stored[1, 7] = code
    with h5py.File(tmp_path / "a.h5", "w") as file:
        variable(file, "x", stored, (), fs=10, scale_factor=0.5, add_offset=280, **attributes)
    right = COUNTS[:, :length] / 2 + 280
    right[1, 7] = np.nan
    assert np.array_equal(bic.read_recording(tmp_path / "a.h5").data, right, equal_nan=True)


def test_unwritten_values_and_an_offset_alone(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        stored = file.create_dataset("x", (100,), "f4", fillvalue=9.969209968386869e36)
        stored[:90] = 1
        stored.attrs.update(fs=10, add_offset=2)
    data = bic.read_recording(tmp_path / "a.h5").data[0]
    assert (data[:90] == 3).all() and np.isnan(data[90:]).all()


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [("hours since 2001-01-01", 3600), ("Days since 1850-1-1 0:0", 86400), ("ms", 0.001)],
)
def test_vectors_on_one_time_axis(unit, seconds, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        scale(file, "valid", 500 + 2 * np.arange(200), units=unit, axis="T", bounds="edges")
        variable(file, "edges", np.zeros((200, 2)), ["valid"])
        variable(file, "flags", np.zeros(200), ["valid"])
        variable(file, "flow", COUNTS[0, :200], ["valid"], ancillary_variables="flags")
        variable(file, "rain", COUNTS[1, :200], ["valid"], units="mm", scale_factor=2)
    recording = bic.read_recording(tmp_path / "a.h5")
    assert (recording.channel_names, recording.units) == (("flow", "rain"), ("", "mm"))
    assert recording.sampling_rate == pytest.approx(0.5 / seconds)
    assert np.array_equal(recording.data, COUNTS[:2, :200] * [[1], [2]])
    assert bic.read_recording(tmp_path / "a.h5", variable="flags").channel_names == ("flags",)


@pytest.mark.parametrize("kind", ["text", "characters", "numbers", "placeholder"])
def test_dimension_scales_tell_the_axes_and_the_names(kind, tmp_path):
    names = [f"s{n:02}" for n in range(12)]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        scale(file, "time", np.arange(15), units="days since 2001-01-01")
        if kind == "text":
            scale(file, "station", names)
        elif kind == "characters":
            scale(file, "station", np.array(names, "S5").view("S1").reshape(12, 5))
        elif kind == "numbers":
            scale(file, "station", 100 + np.arange(12))
            names = [f"station {100 + n}" for n in range(12)]
        else:
            file["station"], names = np.zeros(12), [f"ch{n}" for n in range(12)]
            file["station"].make_scale(PLACEHOLDER)
        variable(file, "height", np.arange(12.0), ["station"], units="m")
        variable(file, "q", COUNTS[0, :144].reshape(12, 12), ["time", "station"])
    recording = bic.read_recording(tmp_path / "a.h5")
    assert (recording.channel_names, recording.units) == (tuple(names), ("",) * 12)
    assert np.array_equal(recording.data, COUNTS[0, :144].reshape(12, 12).T)
    assert recording.sampling_rate == pytest.approx(1 / 86400) and recording.index("ch3") == 3
    assert ("station" in recording.origin.variables) == (kind == "numbers")


def block(number, data, rate=1000, **fields):
    usual = {"titles": ["effect", "cause "], "units": ["mV", "mV"]}
    times = {"ticktimes": np.arange(np.shape(data)[-1]) / rate}
    return {f"{k}_block{number}": v for k, v in ({"data": data} | usual | times | fields).items()}


def test_labchart_matrix(tmp_path):
    sim = bic.simulate_perturbation(amplitude=5, n_events=300)
    events = sim.markers["true times"]
    export = block(1, sim.data, comtick=events[:, None] + 1.0, comtext=["stim"] * 300)
    recording = mat(tmp_path, export)
    assert (recording.channel_names, recording.units) == (("effect", "cause"), ("mV", "mV"))
    assert (recording.sampling_rate, recording.n_samples) == (1000, 155_322)
    assert markers(recording) == {"stim": events.tolist()}
    assert np.array_equal(recording.data, sim.data)


@pytest.mark.slow
def test_labchart_matrices_are_joined_in_order(tmp_path):
    a, b = COUNTS[:2, :300]
    export = (
        block(10, b[200:], titles="cause", units="V", comtick=5, comtext="late")
        | block(1, [a[:100], b[:100]], scale=[[0.5, 4], [1, 0]])
        | block(2, [a[100:200], b[100:200]], comtick=[1, 100], comtext=["go  ", "stop"])
        | block(3, np.empty((0, 0)))
    )
    recording = mat(tmp_path, export)
    effect = np.concatenate([(a[:100] + 4) / 2, a[100:200], np.full(100, np.nan)])
    right = [effect, b * np.repeat([1.0, 1000], [200, 100])]
    assert np.array_equal(recording.data, right, equal_nan=True)
    assert recording.breaks.tolist() == [100, 200]
    assert markers(recording) == {"go": [100], "stop": [199], "late": [204]}
    second = mat(tmp_path, export, variable="data_block2")
    assert np.array_equal(second.data, [a[100:200], b[100:200]]) and second.index("ch1") == 1


@pytest.mark.slow
def test_labchart_matrix_with_two_rates(tmp_path):
    data, times = COUNTS[:2, :100].astype(float), np.arange(100) / np.array([[1000], [100]])
    data[1, 10:] = times[1, 10:] = np.nan
    export = block(1, data, ticktimes=times, comtick=51, comtext="go")
    assert markers(mat(tmp_path, export)) == {"go": [50]}
    slow = mat(tmp_path, export, variable="100 Hz")
    assert np.array_equal(slow.data, data[1:, :10]) and markers(slow) == {"go": [5]}


def binned(title, at, interval=0.002):
    counts = np.bincount(at, minlength=round(0.8 / interval)).astype("u1")
    return {"title": title, "interval": interval, "start": 10.0, "values": counts[:, None]}


def waveform(title, values):
    return {"title": title, "interval": 0.002, "start": 10.0, "units": "mV", "values": values}


def test_spike2_bins_are_markers_and_triggers(tmp_path):
    export = {
        "a": binned("stim", [0, 50, 51, 300]),
        "b": binned("unit", [7, 7, 90]),
        "c": binned("level", [*range(20, 60), *range(100, 140)]),
        "d": waveform("CA3", COUNTS[0, :400]),
        "e": waveform("CA1", COUNTS[1, :400]),
    }
    recording = mat(tmp_path, export)
    assert recording.channel_names == ("stim", "unit", "level", "CA3", "CA1")
    assert recording.units == (TRIGGER, TRIGGER, TRIGGER, "mV", "mV")
    assert recording.indices(None) == [3, 4]
    assert markers(recording) == {"stim": [0, 50, 51, 300], "unit": [7, 7, 90], "level": [20, 100]}


@pytest.mark.slow
def test_spike2_bins_do_not_choose_the_rate(tmp_path):
    export = {name: binned(name, [10, 30], interval=0.01) for name in "ab"}
    export["c"] = waveform("CA3", COUNTS[0, :400])
    recording = mat(tmp_path, export)
    assert (recording.channel_names, markers(recording)["a"]) == (("CA3",), [50, 150])
    assert mat(tmp_path, export, variable="100 Hz").units == ("", "")


def test_spike2_export_of_events_alone(tmp_path):
    events = {"title": "stim", "resolution": 2e-6, "times": np.arange(20.0)}
    with pytest.raises(bic.InputError, match="events but no waveform"):
        mat(tmp_path, {"a": events | {"codes": np.zeros((20, 4))}})


@pytest.mark.parametrize("layout", ["%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y", "%d %b %Y"])
@pytest.mark.parametrize("n_days", [40, 730])
def test_a_thirteenth_day_settles_the_order(layout, n_days, tmp_path):
    days = pd.date_range("1979", periods=n_days).strftime(layout)
    rows = [f"{day},{n**2 % 11}.5,{n % 7}" for n, day in enumerate(days)]
    (tmp_path / "a.csv").write_text("\n".join(["date,Q,rain", "#,m³/s,mm/day", *rows, ""]), "utf-8")
    recording = bic.read_recording(tmp_path / "a.csv")
    assert (recording.n_samples, recording.units) == (n_days, ("m³/s", "mm/day"))
    assert recording.sampling_rate == pytest.approx(1 / 86400)
    assert not any("first" in note for note in recording.origin.notes)


def test_fulda(public):
    recording = bic.read_recording(public("fulda_climate.csv"))
    assert (recording.n_channels, recording.n_samples) == (5, 3653)
    assert recording.units == ("°C", "°C", "°C", "mm/day", "m³/s")
    assert recording.origin.notes == ("Not read as signals: date.",)


def spans(text, folder):
    (folder / "a.csv").write_text(text, "utf-8")
    return with_spans(bic.Recording(COUNTS, 100), folder / "a.csv")


@pytest.mark.parametrize(
    "text",
    [
        "start,stop,label\nms,ms,\n500,1500,at rest\n2000,3000,task\n",
        "start,stop,label\n-,-,-\n0.5,1.5,at rest\n2,3,task\n",
        'start,stop,label\n0.5,1.5,"at\nrest"\n2,3,task\n',
        "```csv\nstart,stop,label\n0.5,1.5,at rest\n2,3,task\n```\n",
    ],
)
def test_spans_as_people_save_them(text, tmp_path):
    found = {label: rows.tolist() for label, rows in spans(text, tmp_path).spans.items()}
    assert found == {"at rest": [[50, 150]], "task": [[200, 300]]}


@pytest.mark.parametrize("other", ["Rest", "rest.", "ｒｅｓｔ", "<b>rest</b>", "**rest**"])
def test_labels_that_differ_in_spelling_get_a_note(other, tmp_path):
    recording = spans(f"start,stop,label\n0,1,rest\n2,3,{other}\n4,5,task\n", tmp_path)
    assert len(recording.spans) == 3 and "count as different" in recording.origin.notes[-1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "holds no spans"),
        (",,rest\n2,3,task\n", "Line 2 .* has no time"),
        ('0,1,"a\nb"\nsoon,3,task\n', "Line 4 .* 'soon'"),
    ],
)
def test_faults_in_spans_name_their_line_and_their_option(rows, words, tmp_path):
    with pytest.raises(bic.InputError, match=words) as caught:
        spans(f"start,stop,label\n{rows}", tmp_path)
    assert caught.value.field == "spans"
