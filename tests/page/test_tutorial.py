import re

import pytest

from .. import tutorial
from .states import small


def followed(start, follow, text, folder):
    """What following it gives, once the page has been seen to say all that the text quotes."""
    app, seen, pictures = start(small(), **tutorial.LAPTOP), [], []

    def look(name, _):
        seen.append(" ".join(app.page.locator("body").inner_text().split()))
        pictures.append(name)

    exported, text = follow(app, folder, look), " ".join(text.split())
    named = re.findall(r"“(.*?)”", text) + re.findall(r" \*(\w[^*]+)\*", text)
    on_the_page = " ".join([*seen, "Report"])  # which was found in the closed menu
    assert len(named) > 10 and [each for each in named if each not in on_the_page] == []
    assert re.findall(r"pictures/(\w+)\.png", text) == list(filter(None, pictures))
    return exported


@pytest.mark.long
def test_the_page_says_what_the_tutorial_quotes(start, tmp_path):
    assert "high-pass" in followed(start, tutorial.follow, tutorial.TUTORIAL, tmp_path)


@pytest.mark.long
def test_the_second_tutorial_goes_from_a_bids_folder_to_its_report(
    start, cli, tmp_path, monkeypatch
):
    report, table = followed(start, tutorial.follow_the_study, tutorial.STUDY, tmp_path)
    assert "higher in the group “control”" in report and "Welch" in report
    monkeypatch.chdir(tmp_path)
    assert cli(re.search(r"bic-explorer (study .*)", tutorial.STUDY.replace("\\\n", ""))[1])[0] == 0
    assert (tmp_path / "table.csv").read_text("utf-8") == table


def test_the_animation_is_small():
    assert (tutorial.PICTURES / "drag.gif").stat().st_size < 1e6
