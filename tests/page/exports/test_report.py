import html
import json
import re

import numpy as np
import pytest

NUMBER = r"\d[\d,]*\d(?:\.\d+)?|\d(?:\.\d+)?"


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def numbers_in(value):
    """Those that stand as values, and not only inside a sentence."""
    if isinstance(value, dict | list):
        return {
            n
            for each in (value.values() if isinstance(value, dict) else value)
            for n in numbers_in(each)
        }
    return {value} if type(value) is int else set()


@pytest.mark.slow
def test_the_report_stands_alone_and_its_verdict_is_in_the_json(cli, paper, tmp_path):
    files = [tmp_path / f"day{seed}.npz" for seed in (0, 1)]
    for seed, file in enumerate(files):
        data = paper(20, 600, seed).data
        np.savez(file, data=data + 2 * np.sin(2 * np.pi * 0.15 * np.arange(data.shape[1])), fs=1000)
    settings = {
        "band": [50, 70],
        "window": [-0.1, 0.1],
        "alignment": "thinned",
        "excluded": [[0, 5]],
        "max_order": 10,
    }
    document = {
        "format": "bic-explorer-settings",
        "version": 1,
        "source": {"file": "a"},
        "settings": settings,
    }
    (tmp_path / "s.json").write_text(json.dumps(document))
    words = (*files, "--remove-hum 50 --json --settings", tmp_path / "s.json")
    printed = json.loads(cli("report", *words, "--out", tmp_path / "r.html")[1])
    assert printed == json.loads(cli("select --checks --corrected --links", *words)[1])

    page = (tmp_path / "r.html").read_text("utf-8").partition("<script>")[0]
    verdict = text_of(
        re.sub(r"Figure&nbsp;\d+", "", re.search(r'id="verdict">(.*?)</section>', page, re.S)[1])
    )
    shown = {float(n.replace(",", "")) for n in re.findall(NUMBER, verdict)}
    assert len(shown) > 6 and shown - numbers_in(printed) == set()
    lines = printed["verdict"] | {"corrected": {"text": printed["corrected"]["explanation"]}}
    assert [name for name, line in lines.items() if line["text"] not in verdict] == []

    methods = text_of(re.search(r'id="methods">(.*?)</p>', page, re.S)[1])
    for step in ("were joined", "hum", "rejected on inspection", "factors for each trial"):
        assert step in methods
    captions = [text_of(each) for each in re.findall(r"<figcaption>(.*?)</figcaption>", page, re.S)]
    assert [each.split(".")[0] for each in captions] == [
        f"Figure {n + 1}" for n in range(len(captions))
    ]
    assert len(captions) >= 9 and all("-100 ms to 100 ms" in each for each in captions)
    assert "The sweep over channel pairs" in page and any("Bands hold 95%" in c for c in captions)
    assert not re.search(r"\b(click|drag|hover)", text_of(page), re.I)
