"""A 2 GB recording from the upload button to its BIC curves, and the server's memory meanwhile.

Then the same signal as an Open Ephys folder, from the command line.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import bic_core as bic

from .browser import chromium_page, running_server
from .measure import MemoryWatch, verdict, wait_until_idle

N_CHANNELS, N_BYTES = 64, 2_000_000_000
ANALYSIS = (
    "import sys; from components.cli import main; "
    "sys.exit(main(['select', sys.argv[1], '--channels', 'CH0', 'CH1', '--band', '140', '230', "
    "'--window', '-0.1', '0.1', *sys.argv[2:]]))"
)
ALL_STEPS = (
    "--held-samples drop --glitches drop --reference average --highpass 1 --remove-hum 50 "
    "--between 100 12000 --min-duration 0.005"
)
HEADER = (
    f"<parameters><acquisitionSystem><nBits>16</nBits><nChannels>{N_CHANNELS}</nChannels>"
    "</acquisitionSystem><fieldPotentials><lfpSamplingRate>1252</lfpSamplingRate>"
    "</fieldPotentials></parameters>"
)


def write_signal(path: Path) -> None:
    """The rat simulation, repeated."""
    block = (4 * bic.simulate("rat").data.T).astype(np.int16).tobytes()
    with path.open("wb") as file:
        while file.tell() < N_BYTES:
            file.write(block)


def write_session(folder: Path) -> list[Path]:
    write_signal(folder / "long.lfp")
    (folder / "long.xml").write_text(HEADER)
    return [folder / "long.lfp", folder / "long.xml"]


def open_ephys(folder: Path) -> None:
    stream = folder / "continuous" / "Board"
    stream.mkdir(parents=True)
    write_signal(stream / "continuous.dat")
    size = (stream / "continuous.dat").stat().st_size
    np.save(stream / "sample_numbers.npy", np.arange(size // (2 * N_CHANNELS)))
    channels = [{"channel_name": f"CH{c}", "bit_volts": 0.25} for c in range(N_CHANNELS)]
    entry = {"folder_name": "Board/", "sample_rate": 1252, "channels": channels}
    (folder / "structure.oebin").write_text(json.dumps({"continuous": [entry]}))
    for title, flags in (("as it is", []), ("with every step of preparing", ALL_STEPS.split())):
        began = time.perf_counter()
        command = [sys.executable, "-c", ANALYSIS, str(folder), *flags]
        with (
            subprocess.Popen(command, stdout=subprocess.DEVNULL) as process,
            MemoryWatch(process.pid) as memory,
        ):
            if process.wait():
                raise RuntimeError("the analysis failed")
        took, peak = time.perf_counter() - began, max(memory.megabytes)
        print(f"{size / 1e9:.1f} GB Open Ephys folder analysed {title} in {took:.0f} s")
        print(f"Memory {peak:.0f} MB at most  (500 MB: {verdict(peak < 500)})")


def main(folder: Path) -> None:
    files = write_session(folder)
    with running_server(folder) as (address, server), chromium_page() as page:
        page.goto(address)
        page.wait_for_selector("#column_2 .scatterlayer .trace")
        wait_until_idle(server.pid)
        with MemoryWatch(server.pid) as memory:
            began = time.perf_counter()
            page.set_input_files("#upload_input", files)
            expect(page.locator("#upload_status")).to_contain_text("%")
            expect(page.locator("#upload_status")).to_be_empty(timeout=900_000)
            sent = time.perf_counter() - began
            expect(page.locator("#column_1_head")).to_contain_text("on ch", timeout=300_000)
            busy = page.locator("body.waiting, .plot.pending, [data-dash-is-loading=true]")
            expect(busy).to_have_count(0, timeout=300_000)
            drawn = time.perf_counter() - began - sent
            wait_until_idle(server.pid)  # the findings and the histograms follow the order
        before, peak = memory.megabytes[0], max(memory.megabytes)
        print(
            f"{files[0].stat().st_size / 1e9:.1f} GB sent in {sent:.0f} s, drawn {drawn:.0f} s later"
        )
        print(
            f"Server memory {before:.0f} MB before, {peak:.0f} MB at most  "
            f"(500 MB: {verdict(peak < 500)})"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
    with tempfile.TemporaryDirectory() as scratch:
        open_ephys(Path(scratch))
