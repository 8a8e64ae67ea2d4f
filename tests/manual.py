"""Write the manual's tables of warnings from the source: `make docs`, or `python -m tests.manual`."""

import ast
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

from bic_core.base import notices
from bic_core.base.errors import Remedy
from bic_core.base.notices.declaring import DECLARED
from bic_core.diagnostics.checks import CHECKS

PAGE = Path(__file__).parents[1] / "docs" / "warnings.md"
TABLE = re.compile(r"(<!-- table: (.*?) -->\n)(?:\|.*\n)*")
NEEDS = {cause: check.needs.value for check in CHECKS.values() for cause in check.causes.split()}


def labels_in(module, node):
    """Yield the labels of the remedies that change something, with "…" for what is filled in."""
    for part in ast.walk(node):
        if isinstance(part, ast.Call) and getattr(part.func, "id", "") == "Remedy":
            if len(part.args) > 1 or any(word.arg == "changes" for word in part.keywords):
                pieces = getattr(part.args[0], "values", [part.args[0]])
                yield "".join(p.value if isinstance(p, ast.Constant) else "…" for p in pieces)
        elif isinstance(part, ast.Name):
            named = getattr(module, part.id, None)
            if isinstance(named, Remedy) and named.changes:
                yield named.label
            elif inspect.isfunction(named) and named.__annotations__.get("return") is Remedy:
                yield from labels_in(inspect.getmodule(named), ast.parse(inspect.getsource(named)))


def rows():
    """Return each cause's row, the weightiest first, from its declaration's docstring."""
    by_cause = {}
    for each in pkgutil.iter_modules(notices.__path__):
        module = importlib.import_module(f"{notices.__name__}.{each.name}")
        for node in ast.parse(inspect.getsource(module)).body:
            for call in getattr(node, "decorator_list", ()):
                text = " ".join(ast.get_docstring(node).split())
                text = re.fullmatch("(?:Warn|Note) that (.*)", text)[1]
                named = dict.fromkeys(labels_in(module, node))
                labels = " or ".join(f"*{each}*" for each in named if each != "…")
                remedy = f" {labels}." if labels else ""
                cause = call.args[0].value
                by_cause[cause] = f"| `{cause}` | {text[0].upper()}{text[1:]}{remedy} |\n"
    return dict(sorted(by_cause.items(), key=lambda row: -DECLARED[row[0]].weight))


def table_of(cause):
    """Return what the cause's check needs, or else the result that it belongs to."""
    return NEEDS.get(cause) or f"about {DECLARED[cause].about}"


def with_tables(text):
    def table(match):
        own = [row for cause, row in rows().items() if table_of(cause) in match[2].split(", ")]
        return "".join([match[1], "| Cause | What was found, and what to do |\n|---|---|\n", *own])

    return TABLE.sub(table, text)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text("utf-8")), "utf-8")
