"""The paper's figures leave the page as one image, and a report opens with its view's result."""

import html
import json
import re
import struct
import zipfile
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect
from plotly.io.json import to_json_plotly

import bic_core as bic
from components.figures.comparison import subject_nets
from components.figures.direction import CONTROLS_TITLE, SPECTRUM_TITLE
from components.figures.theme import ASSETS, PLOTLY
from components.page.exports.images import image_file

from ..asking import exported, headline
from ..states import changed, simulated, small

TINY = simulated(n_events=60, alignment="peak", window=(-0.02, 0.02), max_order=5)
FLAGS = "--band 50 70 --window -0.02 0.02 --max-order 5"
GROUPS = {
    "Group A": "S1, S2",
    "Group B": "S3",
    "Group A is named": "CA1",
    "Group B is named": "CA3",
}


def first(pattern, report):
    return html.unescape(re.search(pattern, report, re.S)[1])


def heading(report):
    return first(r"<h1[^>]*>(.*?)</h1>", report)


def methods(report):
    return first(r'id="methods">(.*?)</p>', report)


def texts(svg):
    return [text for node in svg.iterfind(".//{*}text") if (text := "".join(node.itertext()))]


def chunks_of(png):
    chunks, at = {}, 8
    while at < len(png):
        end = at + 8 + int.from_bytes(png[at : at + 4])
        assert zlib.crc32(png[at + 4 : end]) == int.from_bytes(png[end : end + 4])
        chunks[png[at + 4 : at + 8]], at = png[at + 8 : end], end + 4
    return chunks


@pytest.fixture
def regions(paper, tmp_path):
    """A file in which S3 drives S1 and S2."""
    effect, cause = paper(5, 60).data
    noise = np.random.default_rng(0).normal(size=effect.shape)
    path = tmp_path / "regions.npz"
    np.savez(path, data=[effect, effect + noise, cause], fs=1000.0, chan=["S1", "S2", "S3"])
    return path


def test_an_svg_states_its_size_in_millimetres():
    svg = '<svg width="692" height="346" viewBox="0 0 692 346"><rect width="9" height="9"/></svg>'
    root = ElementTree.fromstring(image_file(svg, "svg"))
    assert root.attrib == {"width": "183mm", "height": "91.50mm", "viewBox": "0 0 692 346"}
    assert root[0].get("width") == "9"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "part", "figure"),
    [
        ("explore", "verdict", "The panel and its order"),
        ("bias", "verdict", "The alignments side by side"),
        ("pairs", "sweep", "Channel pairs"),
        ("model", "model", "The direction and its controls"),
    ],
)
def test_a_report_opens_with_the_result_of_its_view(visitor, view, part, figure):
    report = exported(visitor, TINY, "report.html", view=view).decode().partition("<script>")[0]
    assert first(r'<section id="(\w+)">\s*<h1', report) == first(r'<section id="(\w+)', report)
    assert first(r'<section id="(\w+)', report) == part and report.count("<h1") == 1
    numbers = re.findall(r"<strong>Figure (\d+)\. ", report)
    assert numbers == [str(n + 1) for n in range(len(numbers))] and f"Figure 1. {figure}" in report
    assert headline(visitor, TINY) in html.unescape(report)


@pytest.mark.slow
def test_the_command_leads_with_the_sweep_though_the_modelled_pair_has_no_order(cli, regions):
    with np.load(regions) as stored:
        data = np.vstack([np.zeros_like(stored["data"][0]), stored["data"]])
    np.savez(regions, data=data, fs=1000.0, chan=["flat", "S1", "S2", "S3"])
    out, groups = regions.with_suffix(".html"), "--group-a S1 S2 --group-b S3 --group-names up down"
    words = (regions, FLAGS, groups, "--channels flat S1 --align-on flat --json --out")
    printed = json.loads(cli("report --pairs", *words, out)[1])
    assert printed["sweep"] == json.loads(
        cli("sweep", regions, FLAGS, groups, "--json --out", out.with_suffix(".csv"))[1]
    )
    report = out.read_text("utf-8")
    assert heading(report) == printed["sweep"]["summary"]
    assert printed["settings"]["channels"] == ["S1", "S3"]
    opening = methods(report).partition("Signals")[0]
    assert {"S1", "S2", "S3"} <= set(re.findall(r"\w+", opening))
    assert opening.count("from up") == opening.count("from down") == 2  # as group and as alignment


@pytest.mark.slow
def test_every_report_gives_a_window_the_same_ends(visitor):
    state = changed(TINY, {"set_a": "early", "set_b": "late"})
    reports = [
        exported(visitor, state, name, view=view).decode()
        for name, view in (
            ("report.html", "explore"),
            ("report.html", "pairs"),
            ("comparison.html", "compare"),
        )
    ]
    subjects = {f"rat {n}": bic.simulate("study", subject=n, n_events=20) for n in (1, 2)}
    given = bic.Settings(alignment="given", marker="plain", window=(-0.02, 0.02), max_order=2)
    for text in (*map(methods, reports), bic.analyse_study(subjects, given).methods()):
        assert re.findall(r"from (\S+) ms to (\S+) ms", text) == [("-20", "20")]


def test_the_manual_names_the_columns_of_a_sweeps_table(paper):
    settings = TINY.settings.replace(corrected_pairs=True, directed_pairs=True)
    columns = set(bic.sweep_pairs(paper(5, 60), settings).table)
    manual = (ASSETS.parent / "docs" / "scripting.md").read_text("utf-8")
    row = first(r"`Sweep.to_dataframe\(\)` \|(.*?)\n", manual)
    assert set(re.findall(r"`(\w+)`", row)) - {"a_to_b", "b_to_a", "none"} == columns


@pytest.mark.long
@pytest.mark.parametrize("names", [[f"{x}_animal" for x in "abcdefg"], [*map(str, range(10, 28))]])
def test_a_narrow_figure_keeps_its_last_subjects_label(tab, names):
    subjects = {name: bic.simulate("study", n_events=12, seed=n) for n, name in enumerate(names)}
    given = bic.Settings(alignment="given", marker="plain", window=(-0.01, 0.01), max_order=1)
    figure = subject_nets(bic.analyse_study(subjects, given))
    tab.add_script_tag(path=ASSETS / PLOTLY)
    tab.set_content('<div id="plot" style="width: 336px"></div>')
    tab.evaluate("json => Plotly.newPlot('plot', JSON.parse(json)) && 0", to_json_plotly(figure))
    expect(tab.locator(".xtick text").last).to_have_text(names[-1])
    expect(tab.locator(".xtick text").last).to_be_visible()


@pytest.mark.long
def test_each_figure_of_the_model_view_has_its_own_title(start, tmp_path):
    with zipfile.ZipFile(start(small(), "model").export("figures (SVG)", tmp_path)) as archive:
        drawn = [texts(ElementTree.parse(archive.open(name))) for name in archive.namelist()]
    for title in (CONTROLS_TITLE, SPECTRUM_TITLE):
        assert sum(title in each for each in drawn) == 1


@pytest.mark.long
def test_from_a_dropped_file_to_the_papers_figures_and_report(app, regions, tmp_path, visit):
    app.upload(regions).set({"Maximum order": 8})
    svg = ElementTree.parse(app.export("Figure (SVG)", tmp_path)).getroot()
    assert svg.get("width") == "183mm" and {*"ABCDEFGHIJKL", "Ensemble BIC"} <= set(texts(svg))

    app.view("Channel pairs").set(GROUPS)
    app.page.get_by_text("Export", exact=True).click()
    assert app.page.locator(".export .dropdown-menu > :not([hidden], .settings)").count() == 5
    app.page.keyboard.press("Escape")
    file = app.export("Figure (SVG)", tmp_path)
    svg = ElementTree.parse(file).getroot()
    assert (file.name, svg.get("width")) == ("regions-pairs-figure.svg", "183mm")
    assert {*"ABCDEF", "Aligned on CA1", "Aligned on CA3"} <= set(texts(svg))
    chunks = chunks_of(app.export("Figure (PNG)", tmp_path).read_bytes())
    (width,), (per_metre,) = (struct.unpack_from(">I", chunks[k]) for k in (b"IHDR", b"pHYs"))
    assert (round(1000 * width / per_metre), round(0.0254 * per_metre)) == (183, 600)

    report = visit(app.export("Report", tmp_path).as_uri(), width=390).page
    expect(report.locator("h1")).to_have_text(
        app.page.locator("#pairs_answer .headline").inner_text()
    )
    expect(report.locator("#figure-1")).to_contain_text("Aligned on CA3")
    expect(report.locator("#methods")).to_contain_text("CA1 (S1 and S2)")
    assert report.evaluate("document.documentElement.scrollWidth") <= 390
