"""The manual's examples run, and its tables and links match the code."""

import dataclasses
import doctest
import re
import shlex

import numpy as np
import pytest

import bic_core as bic
from bic_core.base import limits
from bic_core.pipeline import saved
from bic_core.readers.files.kinds import BY_EXTENSION
from bic_core.readers.options import ReadOptions
from components.cli import main

from .conftest import ROOT
from .core.simulation.test_simulation import PAPER, order

README, CHANGELOG = ROOT / "README.md", ROOT / "CHANGELOG.md"
PAGES = {path: path.read_text("utf-8") for path in [README, CHANGELOG, *ROOT.glob("docs/*.md")]}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


@pytest.mark.parametrize(
    ("name", "fewest"), [("scripting", 10), ("comparing", 5), ("direction", 5)]
)
def test_python_examples(name, fewest):
    result = doctest.testfile(
        str(ROOT / f"docs/{name}.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted > fewest and not result.failed


@pytest.mark.slow
def test_command_examples(tmp_path, monkeypatch, paper):
    monkeypatch.chdir(tmp_path)
    np.savez("session.npz", data=paper(5, 300).data, sf=1000.0, chan=["effect", "cause"])
    (tmp_path / "settings.json").write_text(blocks("exports", "json")[0])
    (4 * bic.simulate("rat", n_events=40).data[3::8].T).astype("<i2").tofile("vvp01.eeg")
    groups = "".join(f"<group><channel>{n}</channel></group>" for n in range(8))
    (tmp_path / "vvp01.xml").write_text(
        "<parameters><acquisitionSystem><nBits>16</nBits><nChannels>8</nChannels></acquisitionSystem>"
        "<fieldPotentials><lfpSamplingRate>1252</lfpSamplingRate></fieldPotentials>"
        f"<anatomicalDescription><channelGroups>{groups}</channelGroups></anatomicalDescription></parameters>"
    )
    lines = "".join(blocks("scripting", "sh")).replace("\\\n", "").splitlines()
    assert [main(shlex.split(line)[1:]) for line in lines] == [0] * 8
    assert len((tmp_path / "orders.csv").read_text().splitlines()) == 1 + 2 * 4 * 4


@pytest.mark.long
@pytest.mark.parametrize("amplitude", [0, 5, 10])
def test_the_table_beside_the_papers_results(paper, amplitude):
    cells = [
        " / ".join(
            str(order(paper(amplitude), PAPER.replace(alignment=name, align_on=c))) for c in (0, 1)
        )
        for name in ("pooled", "thinned", "peak")
    ]
    assert f"| {amplitude} | 4 | {' | '.join(cells)} |" in page("method")


def test_every_limit_option_format_and_public_name_is_listed():
    stated = dict(re.findall(r"\| `([A-Z_]+)` \| ([\d.e]+) \|", page("formats") + page("hosting")))
    assert {name: float(value) for name, value in stated.items()} == limits.DEFAULTS
    options = [f"`{field.name}`" for field in dataclasses.fields(ReadOptions)]
    assert [word for word in (*options, *BY_EXTENSION) if word not in page("formats")] == []
    assert [name for name in bic.__all__ if f"`{name}`" not in page("scripting")] == []


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = path.parent / file if file else path
            assert target.exists(), f"{path.name}: {file}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert not anchor or anchor in anchors, f"{path.name}: {file}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", PAGES[README], re.MULTILINE)
    assert {ROOT / name for name in listed} == set(PAGES) - {README}


def test_the_readmes_figures_are_those_of_the_performance_page():
    figures = re.findall(r"\b(\d[\d,.]*) (times|MB|GB|ms)\b", PAGES[README])
    measured = page("performance").replace("×", " times")
    assert figures
    for number, unit in figures:
        assert f" {number} {unit}" in measured


def test_the_glossary_has_the_manuals_words():
    defined = re.findall(r"^\| \*\*(.+?)\*\* \|", page("glossary").lower(), re.MULTILINE)
    words = {"event", "trial", "panel", "order", "link", "bin", "span", "innovation", "nat"}
    assert words <= set(defined)


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {bic.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"^## (.+)", PAGES[CHANGELOG], re.MULTILINE)[0] == bic.__version__


def test_the_modules_that_the_architecture_names_exist():
    folders = ("bic_core", "components", "assets", "tests")
    files = [path.as_posix() for name in folders for path in (ROOT / name).rglob("*.*")]
    named = re.findall(r"`([\w/]+\.(?:pyi?|js|css))`", page("architecture"))
    assert named
    assert [name for name in named if not any(f.endswith(f"/{name}") for f in files)] == []


@pytest.mark.long
def test_the_exercises_have_the_answers_given():
    states = [saved.from_link(token) for token in re.findall(r"[#&]s=(\S+)", page("teaching"))]
    (a, strong), (b, off_band), (c, varied), (d, noise), (e, pairs) = (
        (s.source.simulate(), s.settings) for s in states
    )
    assert [order(a, strong), order(a, strong.replace(alignment="peak"))] == [20, 4]
    changes = ({}, {"band": (25, 40)}, {"alignment": "realigned"})
    assert [order(b, off_band.replace(**change)) for change in changes] == [8, 4, 4]
    assert [order(c, varied), bic.correct_order(bic.panel_of(c, varied)).order] == [11, 4]
    changes = ({}, {"align_on": "cause"}, {"correction": "selection"})
    couplings = [
        bic.model_of(d, noise.replace(**change)).coefficients[10, 0, 1] for change in changes
    ]
    assert couplings == pytest.approx([0.3, 0.8, 0.8], abs=0.015)
    assert any("beat chance" in text for text in bic.analyse(d, noise).warnings)
    assert (
        "12 of 16 pairs, and now is in 0"
        in bic.sweep_pairs(e, pairs.replace(equal_counts=True)).summary()
    )
