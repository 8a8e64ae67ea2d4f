"""The manual's examples run, and its tables and links match the code."""

import dataclasses
import doctest
import json
import re
import shlex

import numpy as np
import pytest

import bic_core as bic
from benchmarks.__main__ import NAMES as BENCHMARKS
from bic_core.base import limits
from bic_core.pipeline import saved
from bic_core.readers.files.kinds import BY_EXTENSION
from bic_core.readers.options import ReadOptions
from components.cli import main
from components.cli.arguments import COMMANDS, parse

from .conftest import ROOT
from .core.simulation.test_simulation import PAPER, order

README, CHANGELOG = ROOT / "README.md", ROOT / "CHANGELOG.md"
PAGES = {path: path.read_text("utf-8") for path in [README, CHANGELOG, *ROOT.glob("docs/*.md")]}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def commands(text):
    """Return the lines of a page's shell blocks, and the commands within its sentences."""
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", "")
    inline = re.findall(r"`((?:make|bic-explorer) [^`]+)`", text)
    return [shlex.split(line, comments=True) for line in (*lines.splitlines(), *inline)]


@pytest.fixture
def session(tmp_path, monkeypatch, paper):
    """Work in a folder that has the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    np.savez("session.npz", data=paper(5, 300).data, sf=1000.0, chan=["effect", "cause"])
    (tmp_path / "settings.json").write_text(blocks("dashboard", "json")[0])
    return tmp_path


@pytest.mark.long
@pytest.mark.parametrize("name", ["scripting", "warnings"])
def test_python_examples(name, session, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda url: True)
    examples = re.findall(r"```(python|pycon)\n(.*?)```", page(name), re.DOTALL)
    names, runner = {}, doctest.DocTestRunner()
    assert examples
    for language, code in examples:
        if language == "python":
            exec(code, names)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, name, None, 0)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs


def test_no_example_is_on_a_page_whose_examples_do_not_run():
    """The tutorial's run in tests/page/test_tutorial.py."""
    with_python = {path.stem for path, text in PAGES.items() if "```py" in text}
    assert with_python <= {"scripting", "warnings", "tutorial"}


@pytest.mark.slow
@pytest.mark.long
def test_command_examples(session):
    (4 * bic.simulate("rat", n_events=40).data[3::8].T).astype("<i2").tofile("vvp01.eeg")
    groups = "".join(f"<group><channel>{n}</channel></group>" for n in range(8))
    (session / "vvp01.xml").write_text(
        "<parameters><acquisitionSystem><nBits>16</nBits><nChannels>8</nChannels></acquisitionSystem>"
        "<fieldPotentials><lfpSamplingRate>1252</lfpSamplingRate></fieldPotentials>"
        f"<anatomicalDescription><channelGroups>{groups}</channelGroups></anatomicalDescription></parameters>"
    )
    lines = "".join(blocks("scripting", "sh")).replace("\\\n", "").splitlines()
    assert [main(shlex.split(line)[1:]) for line in lines] == [0] * 7
    assert len((session / "orders.csv").read_text().splitlines()) == 1 + 2 * 4 * 4


def test_every_command_flag_and_benchmark_that_is_named_exists(capsys):
    text = "\n".join(PAGES.values())
    makefile = (ROOT / "Makefile").read_text("utf-8")
    for program, *words in commands(text):
        if program == "make":
            assert f"\n{words[0]}:" in makefile
        elif program == "bic-explorer" and len(words) > 1:
            parse(words)
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            parse([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= flags
    assert set(BENCHMARKS) <= set(re.findall(r"`(\w+)`", page("validation")))


@pytest.mark.long
def test_the_commands_have_the_json_keys_that_are_listed(session, cli):
    subjects = [f"rat{n}.npz" for n in (1, 2)]
    for n, name in enumerate(subjects):
        np.savez(name, data=bic.simulate_perturbation(n_events=30, seed=n).data, fs=1000.0)
    events = "--band 50 70 --window -0.05 0.05 --max-order 6"
    select = f"select session.npz {events} --links --checks --corrected"
    runs = {
        "`info`": "info session.npz",
        "`suggest`": "suggest session.npz",
        "`select`, `report`": select,
        "With a direction": select,
        "`sweep`": f"sweep session.npz --group-a 0 --group-b 1 {events} --directions --out o.csv",
        "`study`": f"study {' '.join(subjects)} {events}",
    }
    for row, line in runs.items():
        cell = re.search(rf"^\| {row} \|(.*)", page("scripting"), re.MULTILINE)[1]
        keys = set(json.loads(cli(line, "--json")[1]))
        assert set(re.findall(r"`(\w+)`", cell)) - keys <= {"null"}, row


@pytest.mark.long
@pytest.mark.parametrize("amplitude", [0, 5, 10])
def test_the_table_beside_the_papers_results(paper, amplitude):
    cells = [
        " / ".join(
            str(order(paper(amplitude), PAPER.replace(alignment=name, align_on=c))) for c in (0, 1)
        )
        for name in ("pooled", "thinned", "peak")
    ]
    assert f"| {amplitude} | 4 | {' | '.join(cells)} |" in page("validation")


def test_every_limit_option_format_and_public_name_is_listed():
    stated = dict(re.findall(r"\| `([A-Z_]+)` \| ([\d.e]+) \|", page("data") + page("hosting")))
    assert {name: float(value) for name, value in stated.items()} == limits.DEFAULTS
    options = {field.name for field in dataclasses.fields(ReadOptions)}
    assert options <= set(re.findall(r"`(\w+)[`=]", page("data")))
    assert [ending for ending in BY_EXTENSION if ending not in page("data")] == []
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


def test_the_source_names_only_pages_that_exist():
    folders = ("bic_core", "components", "benchmarks", "examples", "tests")
    files = [path for name in folders for path in (ROOT / name).rglob("*.py")]
    named = {name for f in files for name in re.findall(r"docs/[\w-]+\.md", f.read_text("utf-8"))}
    assert named and {ROOT / name for name in named} <= set(PAGES)


def test_every_picture_is_used():
    used = set(re.findall(r"pictures/([\w.-]+)\)", "".join(PAGES.values())))
    assert {path.name for path in ROOT.glob("docs/pictures/*")} == used


def test_the_glossary_has_the_manuals_words():
    defined = re.findall(r"\*\*(.+?)\*\*", page("glossary").lower())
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
    states = [saved.from_link(token) for token in re.findall(r"[#&]s=(\S+)", page("exercises"))]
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
