"""Run the ``bic-explorer`` command, which prints text or JSON, writes a file or starts a server."""

import codecs
import importlib
import io
import os
import sys
from collections.abc import Sequence

from bic_core import InputError
from bic_core.base.errors import NoEventsError, NoWindowError, TemporaryFolderFullError

from .arguments import flag_of, parse, remedy_flags, segments_offer

MODULES = {"serve": "serving", "study": "studying"}  # by command


def main(argv: Sequence[str] | None = None) -> int:
    _allow_any_character()
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _allow_any_character() -> None:
    """Let the output take − and Σ, which Windows' code pages for redirected output lack."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            # A terminal shows only its own encoding. JSON in a file or a pipe must be UTF-8.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _run(argv: list[str]) -> int:
    # A command's code loads only now: --help needs none of it, and Ctrl-C is quiet meanwhile.
    command = "serve"
    try:
        arguments = parse(argv)
        command = arguments.command
        module = importlib.import_module(f".{MODULES.get(command, 'commands')}", __name__)
        getattr(module, command)(arguments)
    except InputError as error:
        problem = _with_flags(error, command)
    except MemoryError:
        problem = "There is not enough memory; use fewer channels, a shorter window or a lower maximum order."
    except TemporaryFolderFullError as error:
        problem = str(error)
    except BrokenPipeError:
        raise
    except OSError as error:
        problem = f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}."
    else:
        return 0
    print(" ".join(problem.split()), file=sys.stderr)
    return 2


def _with_flags(error: InputError, command: str) -> str:
    """Return a refusal with its remedies as flags, or else with the flag that it blames."""
    flags = remedy_flags((remedy.changes for remedy in error.remedies), command)
    flags = flags or flag_of(error.field, command) or ""
    text = f"{str(error).removesuffix('.')} ({flags})." if flags else str(error)
    if isinstance(error, NoEventsError | NoWindowError):
        text += f" {segments_offer()}"
    return text
