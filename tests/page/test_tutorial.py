import re

from .. import tutorial
from .states import small


def test_the_page_says_what_the_tutorial_quotes(start, tmp_path):
    app, seen, pictures = start(small(), **tutorial.LAPTOP), [], []

    def look(name, _):
        seen.append(" ".join(app.page.locator("body").inner_text().split()))
        pictures.append(name)

    report = tutorial.follow(app, tmp_path, look)
    text = " ".join(tutorial.TUTORIAL.split())
    named = re.findall(r"“(.*?)”", text) + re.findall(r" \*(\w[^*]+)\*", text)
    on_the_page = " ".join([*seen, "Report"])  # which `follow` has found in the closed menu
    assert len(named) > 15 and [each for each in named if each not in on_the_page] == []
    assert re.findall(r"pictures/(\w+)\.png", text) == list(filter(None, pictures))
    assert "high-pass" in report


def test_the_animation_is_small():
    assert (tutorial.PICTURES / "drag.gif").stat().st_size < 1e6
