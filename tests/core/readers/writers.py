"""One small signal, written in every format. Each writer gives the path to open."""

import zipfile

import h5py
import numpy as np
from scipy import io
from scipy.io import wavfile

RATE, NAMES = 250, ["Fz", "Cz", "Pz"]
DATA = np.random.default_rng(0).integers(-900, 900, (3, 1536)).astype(float)
TRIALS = DATA.reshape(3, 6, 256).transpose(1, 0, 2)


def cells(items):
    array = np.empty(len(items), object)
    array[:] = list(items)
    return array


def npy(folder):
    np.save(folder / "a.npy", DATA.T.astype(">i2"))
    return folder / "a.npy"


def npz(folder):
    np.savez_compressed(folder / "a.npz", data=DATA, fs=RATE, channels=NAMES)
    return folder / "a.npz"


def mat4(folder):
    io.savemat(folder / "a.mat", {"data": DATA, "fs": float(RATE)}, format="4")
    return folder / "a.mat"


def mat5(folder):
    struct = {"lfp": DATA.T, "srate": RATE, "labels": cells(NAMES)}
    io.savemat(folder / "a.mat", {"session": struct}, do_compression=True)
    return folder / "a.mat"


def mat73(folder):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        for name, value in {"data": DATA.T, "fs": [[float(RATE)]]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return folder / "a.mat"


def fieldtrip(folder, trials=(DATA,), start=0.0):
    times = [start + np.arange(trial.shape[1]) / RATE for trial in trials]
    struct = {"trial": cells(trials), "time": cells(times), "label": cells(NAMES), "fsample": RATE}
    io.savemat(folder / "a.mat", {"data": struct})
    return folder / "a.mat"


def eeglab(folder):
    from eeglabio.raw import export_set

    marks = [np.array(["go", "boundary"]), np.array([1.0, 2.0]), np.zeros(2)]
    export_set(str(folder / "a.set"), DATA / 1e6, RATE, NAMES, annotations=marks)
    return folder / "a.set"


def eeglab_with_fdt(folder, named="a.fdt", n_trials=1):
    DATA.T.astype("<f4").tofile(folder / "a.fdt")
    sizes = {"nbchan": 3, "pnts": 1536 // n_trials, "trials": n_trials, "srate": RATE, "xmin": -0.2}
    places = np.array([(name,) for name in NAMES], [("labels", object)])
    io.savemat(folder / "a.set", {"EEG": {**sizes, "data": named, "chanlocs": places}})
    return folder / "a.set"


def edf(folder):
    import edfio

    ranges = {"physical_range": (-32768, 32767), "physical_dimension": "uV"}
    signals = [
        edfio.EdfSignal(x, RATE, label=n, **ranges) for x, n in zip(DATA, NAMES, strict=True)
    ]
    marks = [edfio.EdfAnnotation(1, None, "go")]
    edfio.Edf(signals, data_record_duration=1.024, annotations=marks).write(folder / "a.edf")
    return folder / "a.edf"


def brainvision(folder, named="a.eeg"):
    DATA.T.astype("<i2").tofile(folder / "a.eeg")
    channels = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(NAMES, 1))
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={named}\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        f"SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{channels}",
        "utf-8",
    )
    return folder / "a.vhdr"


def mne_raw():
    import mne

    return mne.io.RawArray(DATA / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")


def fif(folder):
    mne_raw().save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def nwb(folder):
    import datetime

    import pynwb

    file = pynwb.NWBFile("test", "a", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    group = file.create_electrode_group("shank", "", "CA1", file.create_device("probe"))
    file.add_electrode_column("label", "")
    for name in NAMES:
        file.add_electrode(group=group, location="CA1", label=name)
    region = file.create_electrode_table_region([0, 1, 2], "")
    file.add_acquisition(
        pynwb.ecephys.ElectricalSeries(
            name="lfp", data=DATA.T, electrodes=region, rate=float(RATE), conversion=1e-6
        )
    )
    file.add_trial(1.0, 2.0)
    with pynwb.NWBHDF5IO(folder / "a.nwb", "w") as out:
        out.write(file)
    return folder / "a.nwb"


def neuroscope(folder, doctype=""):
    DATA.T.astype("<i2").tofile(folder / "a.lfp")
    (folder / "a.xml").write_text(
        f"{doctype}<parameters><acquisitionSystem><nBits>16</nBits><nChannels>3</nChannels>"
        "<samplingRate>20000</samplingRate></acquisitionSystem><fieldPotentials>"
        f"<lfpSamplingRate>{RATE}</lfpSamplingRate></fieldPotentials><anatomicalDescription>"
        "<channelGroups><group><channel>2</channel><channel>0</channel></group></channelGroups>"
        "</anatomicalDescription></parameters>"
    )
    return folder / "a.xml"


def neuralynx(folder, pause=0):
    layout = [("at", "<u8"), ("ids", "<u4", 2), ("valid", "<u4"), ("samples", "<i2", 512)]
    for n, name in enumerate(NAMES):
        records = np.zeros(3, layout)
        records["at"] = np.arange(3) * 512e6 / RATE + [0, 0, pause * 1e6]
        records["ids"], records["valid"] = (n, RATE), 512
        records["samples"] = DATA[n].reshape(3, 512)
        header = (
            "######## Neuralynx Data File Header\r\n-FileType NCS\r\n-RecordSize 1044\r\n"
            '-ApplicationName Cheetah "6.3.2"\r\n-TimeCreated 2020/01/01 10:00:00\r\n'
            f"-AcqEntName {name}\r\n-ADChannel {n}\r\n-SamplingFrequency {RATE}\r\n"
            "-ADBitVolts 0.000001\r\n-InputRange 1000\r\n-InputInverted False\r\n"
        )
        stored = header.encode().ljust(16384, b"\0") + records.tobytes()
        (folder / f"CSC{n + 1}.ncs").write_bytes(stored)
    return folder / "CSC1.ncs"


def wav(folder):
    wavfile.write(folder / "a.wav", RATE, DATA.T.astype(np.int16))
    return folder / "a.wav"


def hdf5(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file.create_dataset("run/signal", data=DATA.T, compression="gzip").attrs["fs"] = RATE
        file["run/channel_names"] = NAMES
    return folder / "a.h5"


def raw_binary(folder):
    (folder / "a.bin").write_bytes(b"head" + (2 * DATA.T).astype(">i2").tobytes())
    return folder / "a.bin"


def xlsx(folder):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes on the recording"])
    sheet = book.create_sheet("data")
    for row in [["Subject 7"], [], ["Time (ms)", *NAMES]]:
        sheet.append(row)
    for n, row in enumerate(DATA.T.tolist()):
        sheet.append([4 * n, *row])
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def csv(folder):
    table = np.column_stack([np.arange(1536) / RATE, DATA.T])
    np.savetxt(folder / "a.csv", table, "%g", ",", header="time,Fz,Cz,Pz", comments="")
    return folder / "a.csv"


def zipped(folder):
    (folder / "parts").mkdir()
    brainvision(folder / "parts")
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (folder / "parts").iterdir():
            archive.write(part, f"session/{part.name}")
        archive.writestr("__MACOSX/session/._a.vhdr", "junk")
        archive.writestr("README.txt", "About this recording")
    return folder / "a.zip"


LAYOUT = {"dtype": "int16be", "n_channels": 3, "header_bytes": 4, "gain": 0.5}
OPTIONS = {npy: {"sampling_rate": RATE}, raw_binary: {"sampling_rate": RATE, **LAYOUT}}
UNNAMED = [npy, mat4, mat73, neuroscope, wav, raw_binary]
WRITERS = [
    *UNNAMED, npz, mat5, fieldtrip, eeglab, eeglab_with_fdt, edf, brainvision, fif, nwb, neuralynx,
    hdf5, xlsx, csv, zipped,
]  # fmt: skip
