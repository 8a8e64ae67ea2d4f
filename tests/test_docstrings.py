"""Each public name explains itself, with an example that runs."""

import doctest
import inspect
import re
import webbrowser

import bic_explorer
import pytest

import bic_core

PUBLIC = [
    getattr(package, name) for package in (bic_core, bic_explorer) for name in package.__all__
]

every_name = pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)


def section(public, title):
    found = re.search(rf"^{title}:\n((?: .*\n?|\n)+)", inspect.getdoc(public), re.MULTILINE)
    return found[1] if found else ""


@every_name
def test_the_example_runs(public, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", lambda url: None)
    example = doctest.DocTestParser().get_doctest(
        section(public, "Example"), {}, public.__name__, None, 0
    )
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 1 and not result.failed


@every_name
def test_the_arguments_and_the_result_are_described(public):
    described = section(public, "Args") + section(public, "Attributes")
    names = re.findall(r"\w+", " ".join(re.findall(r"^    (\S.*?):", described, re.MULTILINE)))
    is_called_by_users = inspect.isfunction(public) or public.__name__ in (
        "Recording",
        "Settings",
        "InputError",
    )
    if is_called_by_users:
        assert sorted(names) == sorted(inspect.signature(public).parameters)
    assert section(public, "Returns") if inspect.isfunction(public) else names
