"""The command line's grammar. Each flag is stored under the name of its setting or read option."""

import argparse
import dataclasses
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from bic_core import InputError, __version__
from bic_core.base import wording
from bic_core.base.choices import ALIGNMENTS, CLOCKS, CORRECTIONS, MODELS, POLARITIES
from bic_core.base.notices.on_events import SEGMENTS_ADVICE, USE_SEGMENTS
from bic_core.readers.options import READ_OPTIONS, ReadOption

Flags = dict[str, dict[str, Any]]


def _number_or_word(text: str) -> int | str:
    """Parse a whole number, and leave any other text for the setting's own check."""
    return int(text) if text.removeprefix("-").isdecimal() else text


def _read_flag(name: str, option: ReadOption) -> dict[str, Any]:
    """Return the arguments with which argparse adds a read option's flag."""
    common = {"dest": name, "help": option.help}
    if option.kind == "switch":
        return {**common, "action": "store_const", "const": True}
    if option.choices and not option.metavar:
        return {**common, "choices": option.choices}
    return {
        **common,
        "metavar": option.metavar,
        "type": {"text": str, "whole number": int}.get(option.kind, float),
        "nargs": "+" if option.kind == "numbers" else None,
    }


READ_FLAGS: Flags = {
    option.flag or f"--{name.replace('_', '-')}": _read_flag(name, option)
    for name, option in READ_OPTIONS.items()
    if option.help
}
CHANNEL_FLAGS: Flags = {
    "--channels": {"nargs": "+", "metavar": "NAME", "help": "modelled channels (default: all)"},
    "--align-on": {"metavar": "NAME", "help": "channel to detect on (default: the first modelled)"},
}
INTERVAL_FLAGS: Flags = {
    "--during": {"nargs": "+", "metavar": "LABEL", "help": "use only the spans with these labels"},
    "--between": {"nargs": 2, "type": float, "metavar": ("START", "STOP"), "help": "use only these seconds"},
    "--spans": {"type": Path, "metavar": "FILE", "help": "a hypnogram, or a table of start, stop and label"},
}  # fmt: skip
DETECTION_FLAGS: Flags = {
    **INTERVAL_FLAGS,
    "--settings": {"type": Path, "metavar": "JSON", "help": "a settings file from the page; flags override it"},
    "--band": {"nargs": 2, "type": float, "metavar": ("LO", "HI"), "help": "pass band in Hz (default: no filter)"},
    "--threshold": {"type": float, "metavar": "K", "help": "in SD (default: 3)"},
    "--window": {"nargs": 2, "type": float, "metavar": ("START", "STOP"), "help": "seconds around each event"},
    "--alignment": {"choices": ALIGNMENTS, "help": "default: peak, or trials if already cut; segments needs no events"},
    "--polarity": {"choices": POLARITIES, "help": "default: positive"},
    "--filter-order": {"type": int, "metavar": "N", "help": "default: from band and rate"},
    "--min-gap": {"type": float, "metavar": "S", "help": "seconds that separate events (default: half the window)"},
    "--min-duration": {"type": float, "metavar": "S", "help": "seconds that a detected event must last"},
    "--merge-within": {"type": float, "metavar": "S", "help": "seconds within which given times are one event"},
    "--seed": {"type": int, "help": "for the thinned alignment (default: 0)"},
    "--marker": {"metavar": "LABEL", "action": "append", "help": "markers or trials to use; may be repeated"},
    "--event-times": {"type": Path, "metavar": "FILE", "help": "align on a list of times; --marker picks a kind"},
    "--event-clock": {"choices": CLOCKS, "help": "of that list (default: elapsed, unless the file's fits better)"},
    "--event-column": {"metavar": "NAME", "help": "the list's column of times"},
    "--event-unit": {"metavar": "UNIT", "help": "of the list: s, ms, us or samples (default: its heading's, or s)"},
    "--max-order": {"type": int, "metavar": "P", "help": "default: 20"},
    "--reject": {"type": float, "metavar": "AMPLITUDE", "help": "drop trials with a larger peak-to-peak amplitude"},
    "--drop-odd": {"action": "store_const", "const": True, "help": "drop trials far noisier than the rest"},
    "--full-covariance": {"action": "store_const", "const": True, "help": "allow correlated innovations"},
    "--influence-band": {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH"),
                         "help": "test the direction in this band, in Hz (default: all frequencies)"},
}  # fmt: skip
SWEEP_FLAGS: Flags = {
    "--group-a": {"nargs": "+", "metavar": "NAME", "help": "names, groups, ranges (0-31) or patterns ('CA3*')"},
    "--group-b": {"nargs": "+", "metavar": "NAME", "help": "the other group"},
    "--group-names": {"nargs": 2, "metavar": ("A", "B"), "help": "what to call them (default: from the channels)"},
    "--equal-counts": {"action": "store_const", "const": True, "help": "as many trials on both sides of a pair"},
    "--corrected": {"dest": "corrected_pairs", "action": "store_const", "const": True,
                    "help": "add each order with event factors"},
    "--directions": {"dest": "directed_pairs", "action": "store_const", "const": True,
                     "help": "add which way the net influence runs in each pair"},
    "--out": {"type": Path, "metavar": "CSV", "required": True, "help": "where the orders go"},
    "--scheduler": {"metavar": "ADDRESS", "help": "a Dask scheduler (default: all local cores)"},
}  # fmt: skip
MODEL_FLAGS: Flags = {
    "--model": {"choices": MODELS, "help": "default: recommended with --links and in a report, else the paper's"},
    "--order": {"type": int, "metavar": "P", "help": "of the model to fit (default: the best)"},
    "--bins": {"type": _number_or_word, "metavar": "K", "help": "share the coefficients within K bins, or 'auto'"},
    "--correction": {"choices": CORRECTIONS, "help": "fit with event factors, or with selection undone"},
}  # fmt: skip
PAIR_FLAG: Flags = {
    "--pair": {
        "nargs": 2,
        "metavar": ("SOURCE", "TARGET"),
        "help": "the ends of the direction (default: the first two channels). Each is a channel, or a "
        "region: a group, a range (0-31), a pattern ('CA3*') or names between commas",
    },
}
SELECT_FLAGS: Flags = {
    **PAIR_FLAG,
    "--group-names": SWEEP_FLAGS["--group-names"],
    "--checks": {"action": "store_true", "help": "also check the model, and resample the events"},
    "--corrected": {"action": "store_true", "help": "also give the order with event factors"},
    "--links": {
        "action": "store_true",
        "help": "also give the links, the direction and the recommended model",
    },
}
REPORT_FLAGS: Flags = {
    "--out": {"type": Path, "metavar": "HTML", "required": True, "help": "where the report goes"},
    "--checks": {"action": "store_true", "help": "check and resample even a wide model"},
    "--corrected": {"action": "store_true", "help": "correct even a large panel"},
    "--links": {"action": "store_true", "help": "find the links even of a large model"},
    **PAIR_FLAG,
    "--pairs": {"action": "store_true", "help": "lead with the sweep over the two groups"},
    **{
        flag: SWEEP_FLAGS[flag]
        for flag in ("--group-a", "--group-b", "--group-names", "--equal-counts", "--directions")
    },
}
# These name moments or a file of one recording.
NOT_FOR_STUDIES = (
    "--spans", "--event-times", "--event-clock", "--event-column", "--event-unit", "--member", "--subject",
)  # fmt: skip
STUDY_FLAGS: Flags = {
    "--conditions": {"nargs": 2, "metavar": ("A", "B"),
                     "help": "two markers, labels, stages, tasks or sessions, each one or several "
                     "(21+22); 'early late'; or 'events quiet'"},
    "--groups": {"nargs": 2, "metavar": ("A", "B"),
                 "help": "two groups of subjects: values of a column of participants.tsv, or folders"},
    "--table": {"type": Path, "metavar": "FILE",
                "help": "your table of the study, with a column 'file' or 'subject' or both, and any others"},
    "--confirm-subjects": {"action": "store_true", "help": "confirm the subjects that are guessed from names"},
    "--pair": {"nargs": 2, "metavar": ("SOURCE", "TARGET"), "help": "default: the first two channels"},
    "--keep-bad": {"action": "store_true", "help": "use channels that are marked bad, as naming them does"},
    "--out": {"type": Path, "metavar": "FILE", "help": "where the table goes; a name in .html gives the report"},
    "--scheduler": SWEEP_FLAGS["--scheduler"],
    **CHANNEL_FLAGS,
    **{flag: each for flag, each in DETECTION_FLAGS.items() if flag not in NOT_FOR_STUDIES},
    "--seed": {"type": int, "help": "for the shuffles and the thinned alignment (default: 0)"},
}  # fmt: skip
LESSONS_FLAGS: Flags = {
    "--out": {"type": Path, "metavar": "HTML", "required": True, "help": "where the lessons go"},
}
JSON_FLAG: Flags = {"--json": {"action": "store_true", "help": "print JSON"}}
SERVE_FLAGS: Flags = {
    "--host": {"default": "127.0.0.1", "help": "address to listen on (default: 127.0.0.1)"},
    "--port": {"type": int, "default": 8050, "help": "default: 8050"},
    "--no-browser": {"action": "store_true", "help": "do not open a browser"},
}
COMMANDS = {
    "serve": ("open the dashboard (the default)", SERVE_FLAGS),
    "info": ("show what is understood of a file", JSON_FLAG),
    "suggest": ("look for events", INTERVAL_FLAGS | JSON_FLAG),
    "select": (
        "choose the VAR order",
        CHANNEL_FLAGS | DETECTION_FLAGS | SELECT_FLAGS | MODEL_FLAGS | JSON_FLAG,
    ),
    "report": (
        "write a report in HTML",
        REPORT_FLAGS | CHANNEL_FLAGS | DETECTION_FLAGS | MODEL_FLAGS | JSON_FLAG,
    ),
    "sweep": (
        "choose it for every pair of two groups",
        SWEEP_FLAGS | DETECTION_FLAGS | JSON_FLAG,
    ),
    "study": ("test the direction, and compare conditions, over subjects", STUDY_FLAGS | JSON_FLAG),
    "lessons": ("write the lessons as one HTML file that works offline", LESSONS_FLAGS),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **arguments: Any) -> None:
        # Abbreviations would stop working whenever a new flag shares their letters.
        super().__init__(allow_abbrev=False, **arguments)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1e-3 is a value

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{wording.capitalised(message)}; see `{self.prog} --help`.")


def _read_flags(command: str) -> Flags:
    left_out = NOT_FOR_STUDIES if command == "study" else ()
    return {flag: each for flag, each in READ_FLAGS.items() if flag not in left_out}


def parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="bic-explorer", description="Choose the VAR order of event-based recordings."
    )
    parser.add_argument("--version", action="version", version=f"BIC Explorer {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (summary, flags) in COMMANDS.items():
        description = f"{wording.capitalised(summary)}."
        command = subparsers.add_parser(name, help=summary, description=description)
        command.set_defaults(command=name, files=[])
        for flag, definition in flags.items():
            command.add_argument(flag, **definition)
        if name == "lessons":  # the one command that reads no recording
            continue
        command.add_argument(
            "files",
            type=Path,
            metavar="FILE",
            nargs="+" if name in ("info", "suggest") else "*",
            help="the subjects' files, a folder or zip of them, or a table with a column for the subject"
            if name == "study"
            else "several sessions are joined end to end",
        )
        reading = command.add_argument_group("reading the file")
        for flag, definition in _read_flags(name).items():
            reading.add_argument(flag, **definition)
    if not argv or argv[0] not in (*COMMANDS, "-h", "--help", "--version"):
        argv = ["serve", *argv]
    return parser.parse_args(argv)


def flag_of(field: str, command: str) -> str | None:
    """Return the flag with which this command sets a setting or a read option, if it has one."""
    for flag, definition in (COMMANDS[command][1] | _read_flags(command)).items():
        if definition.get("dest", flag[2:].replace("-", "_")) == field:
            return flag
    return None


def as_flags(changes: Mapping[str, Any], command: str) -> str:
    """Write values of settings and read options as this command's flags, quoted for a shell.

    ``None`` needs no flag. The text is empty if the command cannot make all of the changes.
    """
    words: list[str] = []
    for name, value in changes.items():
        if value is None:
            continue
        if (flag := flag_of(name, command)) is None or value is False:
            return ""
        values = [] if value is True else value if isinstance(value, tuple | list) else [value]
        texts = [
            each if isinstance(each, str) else wording.without_exponent(each) for each in values
        ]
        if name == "marker":  # the one flag that is repeated for each value
            words += [word for text in texts for word in (flag, text)]
        else:
            words += [flag, *texts]
    return shlex.join(words)


def remedy_flags(remedies: Iterable[Mapping[str, Any]], command: str) -> str:
    """Write the changes of each remedy that this command can follow, as alternatives."""
    return ", or ".join(filter(None, (as_flags(changes, command) for changes in remedies)))


def segments_offer() -> str:
    """Name the way on for a recording without events, with its flag."""
    return f"{SEGMENTS_ADVICE.removesuffix('.')} ({as_flags(USE_SEGMENTS.changes, 'select')})."


def given_for(arguments: argparse.Namespace, fields_of: Any) -> dict[str, Any]:
    """Return the flags that were given, among the fields of a dataclass."""
    values = {f.name: getattr(arguments, f.name, None) for f in dataclasses.fields(fields_of)}
    return {name: value for name, value in values.items() if value is not None}


def given_settings(arguments: argparse.Namespace, fields_of: Any) -> dict[str, Any]:
    """Return the settings that were given, with what a marker or a list of times implies."""
    given = given_for(arguments, fields_of)
    if given.pop("event_times", None):
        given["marker"] = None
    elif len(given.get("marker", ())) == 1:
        (given["marker"],) = given["marker"]
    if "marker" in given:
        given.setdefault("alignment", "given")
    return given
