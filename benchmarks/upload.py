"""A 2 GB recording from the upload button to its BIC curves, and the server's memory meanwhile."""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import bic_core as bic

from .browser import chromium_page, running_server
from .measure import MemoryWatch, verdict

N_CHANNELS, N_BYTES = 64, 2_000_000_000
HEADER = (
    f"<parameters><acquisitionSystem><nBits>16</nBits><nChannels>{N_CHANNELS}</nChannels>"
    "</acquisitionSystem><fieldPotentials><lfpSamplingRate>1252</lfpSamplingRate>"
    "</fieldPotentials></parameters>"
)


def write_session(folder: Path) -> list[Path]:
    """The rat simulation, repeated, as NeuroScope files."""
    block = (4 * bic.simulate("rat").data.T).astype(np.int16).tobytes()
    with (folder / "long.lfp").open("wb") as file:
        while file.tell() < N_BYTES:
            file.write(block)
    (folder / "long.xml").write_text(HEADER)
    return [folder / "long.lfp", folder / "long.xml"]


def main(folder: Path) -> None:
    files = write_session(folder)
    with running_server(folder) as (address, server), chromium_page() as page:
        page.goto(address)
        page.wait_for_selector("#signal .scatterlayer .trace")
        with MemoryWatch(server.pid) as memory:
            began = time.perf_counter()
            page.set_input_files("#upload_input", files)
            expect(page.locator("#upload_status")).to_contain_text("%")
            expect(page.locator("#upload_status")).to_be_empty(timeout=900_000)
            sent = time.perf_counter() - began
            expect(page.locator("#column_1_head")).to_contain_text("on ch1", timeout=300_000)
            expect(page.locator("[data-dash-is-loading=true]")).to_have_count(0, timeout=300_000)
        drawn, peak = time.perf_counter() - began - sent, max(memory.megabytes)
        print(
            f"{files[0].stat().st_size / 1e9:.1f} GB sent in {sent:.0f} s, drawn {drawn:.0f} s later"
        )
        print(f"Server memory {peak:.0f} MB at most  (500 MB: {verdict(peak < 500)})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
