"""Tell each file's subject from its path: by BIDS where that declares one, and else by a guess."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from ...base.notices.on_study_table import Ambiguity
from ..files.entities import entities_of, is_bids_data, stem_of
from ..files.set_aside import shared_start

MIN_NAMED = 0.6  # of the files must have a name that fits a pattern, for the pattern to count
MAX_GROUP_FOLDERS = 3  # with more, the folders are the subjects beyond doubt

_GROUPS = (
    r"patients|controls|healthy|hc|td|wt|wild[-_ ]?type|ko|knock[-_ ]?out|mutants?|transgenic|"
    r"young(?:er)?|old(?:er)?|(?:fe)?males?|(?:group|cohort|site|batch)(?:[-_ ]?(?:\d+|[a-z]))?"
)
_SESSIONS = (
    r"(?:ses(?:s|sion)?|run|day|night|week|block|visit|trial|part|rec(?:ording)?)[-_ ]?\d+|"
    r"(?:pre|post)(?:[-_]?test)?|before|after|baseline|follow[-_ ]?up|retest|rest(?:ing)?|task|"
    r"eo|ec|eyes[-_ ]?(?:open|closed)"
)
_DATE = (
    r"(?<!\d)(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d(?:[-_ T]\d\d[-_:.]?\d\d(?:[-_:.]?\d\d)?)?(?!\d)"
)
_SPECIES = r"sub(?:j|ject)?|participant|patient|proband|animal|rat|mouse|monkey"
# A label that BIDS does not allow, as in sub-hc-01. It ends before a word, as in sub-01-epo.
_LOOSE_LABEL = (
    rf"(?:[^\W\d_]+[-+])*[^\W_]+(?:[-+.](?!{_SESSIONS})(?:[^\W\d_]*\d[^\W_]*|{_GROUPS}))*"
)

GROUP = re.compile(rf"(?<![a-z])(?:{_GROUPS}|patient(?![-_ ]?[a-z]?\d))(?![a-z])", re.IGNORECASE)
SESSION = re.compile(rf"{_DATE}|(?<![a-z])(?:{_SESSIONS})(?![a-z])", re.IGNORECASE)
CLEARLY_NAMED = re.compile(
    rf"(?<![a-z])(?:sub-{_LOOSE_LABEL}|(?:{_SPECIES})[-_ ]?[a-z]?\d+)", re.IGNORECASE
)
BRIEFLY_NAMED = re.compile(
    r"(?<![a-z0-9])(?:s|p|m|r|pt|vp)[-_]?\d+(?![a-z]*[a-z](?![a-z]*\d)|\d)", re.IGNORECASE
)
_STAGE = re.compile(r"raw|orig|clean|proc|filter|epoch|backup|copy|bids|eeg|meg|lfp", re.IGNORECASE)
_LAST_WORD = re.compile(r"(?<!^sub)[-_ .]+[^-_ .]+$|(?<=\d)[a-z]+\d*$", re.IGNORECASE)


@dataclass(frozen=True)
class Name:
    """A file's subject, with the folders above it, whether BIDS declares it, and the text before its name."""

    subject: str
    above: tuple[str, ...] = ()
    is_declared: bool = False
    prefix: str = ""


@dataclass(frozen=True)
class Naming:
    """The subjects that paths give.

    Attributes:
        names: By file.
        are_clear: Whether these are the names of subjects, and not perhaps of one subject's sessions.
        doubt: What else the names could mean, with the subject that each file would then have.
    """

    names: dict[str, Name]
    are_clear: bool = False
    doubt: tuple[Ambiguity, dict[str, str]] | None = None


def name_subjects(
    files: Sequence[str], is_dataset: Callable[[str], bool] = lambda _: False
) -> Naming:
    """Name each file's subject. ``is_dataset`` says whether a folder is the root of a BIDS dataset."""
    declared = {file: name for file in files if (name := bids_name(file))}
    labels = {each.subject.removeprefix("sub-") for each in declared.values()}
    if len(labels) == 1 and labels.pop().isalpha() and not any(map(entities_of, files)):
        declared = {}  # a folder such as sub-study
    clear = _by_pattern(files, CLEARLY_NAMED)
    patterned = clear or _by_brief_names(files)
    if not patterned and not declared:
        patterned = _one_subject(files)
    named = _in_one_spelling(patterned) | declared
    rest = _by_position([file for file in files if file not in named], files)
    names = {file: named.get(file) or rest.names[file] for file in files}
    naming = _with_namesakes_apart(names, is_dataset)
    n_clear = len({each.subject for file, each in naming.names.items() if file in clear | declared})
    doubt = naming.doubt or (None if named else rest.doubt) or _as_runs(naming.names)
    return Naming(naming.names, n_clear > 1, doubt)


def are_clearly_subjects(files: Sequence[str]) -> bool:
    """Return whether the files name several subjects. Otherwise they may as well be the sessions of one."""
    return name_subjects(files).are_clear


def count_clear_names(files: Sequence[str]) -> int:
    """Count the names such as sub-01 and rat2 in these paths."""
    return len({folded(each.subject) for each in _by_pattern(files, CLEARLY_NAMED).values()})


def bids_name(file: str) -> Name | None:
    """Return the subject that a file's name or its folder gives, if BIDS allows such a label."""
    parts = PurePosixPath(file).parts
    labels = [entities_of(part).get("subject", "") for part in parts]
    label = next(filter(None, reversed(labels)), "")
    if not label.replace("+", "").isalnum():
        return None
    is_misfiled = len(set(labels) - {""}) > 1
    may_name_session = re.fullmatch(r"\d+\D+", label) and not is_bids_data(file)  # as sub-01pre
    return Name(f"sub-{label}", parts[: labels.index(label)], not (is_misfiled or may_name_session))


def folded(name: str) -> str:
    """Return a name without the differences that typing makes: case, separators and leading zeros."""
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<!\d)[-_ ]|[-_ ](?!\d)", "", name.casefold())


def _without_ending(file: str) -> str:
    return str(PurePosixPath(file).with_name(stem_of(file) or "_"))


def _by_pattern(files: Sequence[str], pattern: re.Pattern[str]) -> dict[str, Name]:
    """Name the files that fit a pattern, or none if it does not tell them apart.

    A name that every path has, as in rat1/m1 and rat1/m2, tells none apart.
    """
    matches = {file: list(pattern.finditer(_without_ending(file))) for file in files}
    if not files or sum(map(bool, matches.values())) < MIN_NAMED * len(files):
        return {}
    everywhere = set.intersection(*({m[0] for m in own} for own in matches.values() if own))
    names = {}
    for file, own in matches.items():
        if first := next((match for match in own if match[0] not in everywhere), None):
            *above, prefix = file[: first.start()].split("/")
            names[file] = Name(first[0], tuple(above), prefix=prefix)
    return names if len({folded(each.subject) for each in names.values()}) > 1 else {}


def _by_brief_names(files: Sequence[str]) -> dict[str, Name]:
    """Name subjects such as s1 and p07, unless those number the sessions or runs of other names."""
    names = _by_pattern(files, BRIEFLY_NAMED)
    subjects = {each.subject for each in names.values()}
    starts = {without_sessions(file.partition(each.subject)[0]) for file, each in names.items()}
    may_be_runs = all(subject[0] in "sSrR" for subject in subjects)
    are_inside = len(starts) > len(subjects) and len(names) >= 2 * len(subjects)
    return {} if may_be_runs and (are_inside or _one_subject(files)) else names


def _one_subject(files: Sequence[str]) -> dict[str, Name]:
    """Give all files the one subject that they name: in their own names, or in a folder of sessions."""
    for pattern in (CLEARLY_NAMED, BRIEFLY_NAMED):
        first = pattern.findall(_without_ending(files[0])) if files else []
        for name in first:
            if not all(name in pattern.findall(_without_ending(file)) for file in files):
                continue
            rests = {re.sub(r"[sr]\d+", "", without_sessions(file), flags=re.I) for file in files}
            is_in_stems = pattern is CLEARLY_NAMED and all(name in stem_of(file) for file in files)
            if is_in_stems or (len(rests) == 1 and not _numbers_subjects(files, pattern)):
                return dict.fromkeys(files, Name(name))
    return {}


def _numbers_subjects(files: Sequence[str], pattern: re.Pattern[str]) -> bool:
    """Return whether brief names differ under a brief name, as in p3/s1 and p3/s2, where P3 may be a task."""
    return pattern is BRIEFLY_NAMED and bool(_by_pattern(files, pattern))


def _in_one_spelling(names: dict[str, Name]) -> dict[str, Name]:
    """Take Rat1, rat1 and rat01 for one subject, under the spelling that comes first."""
    spellings: dict[str, str] = {}
    return {
        file: replace(each, subject=spellings.setdefault(folded(each.subject), each.subject))
        for file, each in names.items()
    }


def without_sessions(text: str) -> str:
    """Drop the words and dates that name a session."""
    return re.sub(r"([-_ ])[-_ ]+", r"\1", SESSION.sub("", text)).strip("-_ ./")


def _by_position(files: Sequence[str], all_files: Sequence[str]) -> Naming:
    """Take for the subject the first folder that is no group and no session, or else the file's own name."""
    paths = {file: PurePosixPath(_without_ending(file)).parts for file in files}
    level = len(shared_start([PurePosixPath(file).parts[:-1] for file in all_files]))
    while folders := {parts[level] for parts in paths.values() if len(parts) > level + 1}:
        are_groups = any(GROUP.fullmatch(folder) for folder in folders)
        hold_subjects = len({parts[level + 1 :] for parts in paths.values()}) > 1
        are_sessions = hold_subjects and not any(map(without_sessions, folders))
        if (
            not are_groups
            and not are_sessions
            and (len(folders) > 1 or len(files) < len(all_files))
        ):
            break
        if any(len(parts) <= level + 1 for parts in paths.values()):
            break
        level += 1
    whole = {file: parts[min(level, len(parts) - 1)] for file, parts in paths.items()}
    subjects = _without_conditions(whole, fewest=2 if len(files) == len(all_files) else 1)
    names = {file: Name(subjects[file], paths[file][:level]) for file in files}
    if len(set(whole.values())) > 1 and len(set(map(without_sessions, whole.values()))) == 1:
        return Naming(names, doubt=("sessions", dict.fromkeys(files, "subject 1")))
    inner = {file: parts[level + 1] for file, parts in paths.items() if len(parts) > level + 1}
    n_outer, distinct = len(set(whole.values())), set(map(without_sessions, inner.values()))
    are_own = len(inner) == len(files) and not any(whole[f] in inner[f] for f in files)
    if (
        are_own
        and 1 < n_outer <= MAX_GROUP_FOLDERS
        and len(distinct) > n_outer
        and len(files) >= 3 * n_outer
    ):
        return Naming(names, doubt=("groups", inner))
    return Naming(names)


def _without_conditions(names: dict[str, str], fewest: int) -> dict[str, str]:
    """Drop what names a session, as in anna_day2, or a condition that all have, as in anna_drug."""
    distinct = set(names.values())
    plain = {name: without_sessions(name) or name for name in distinct}
    if not fewest <= len(set(plain.values())) < len(distinct) or _are_groups(plain.values()):
        plain = {name: name for name in distinct}
    words = {name: plain[name].rpartition("_")[::2] for name in distinct}
    starts, ends = ({each[n] for each in words.values()} for n in (0, 1))
    is_crossed = len(starts) * len(ends) == len(set(words.values())) and len(starts) > len(ends) > 1
    if is_crossed and all(end.isalpha() and len(end) > 2 for end in ends) and not _are_groups(ends):
        plain = {name: start for name, (start, _) in words.items()}
    return {file: plain[name] for file, name in names.items()}


def _are_groups(words: Iterable[str]) -> bool:
    return any(map(GROUP.fullmatch, words))


def _as_runs(names: dict[str, Name]) -> tuple[Ambiguity, dict[str, str]] | None:
    """Ask whether guessed names such as chb01_03 are a subject and a run."""
    subjects = {each.subject for each in names.values() if not each.is_declared}
    sizes = Counter(_LAST_WORD.sub("", subject) for subject in subjects)
    if len(sizes) < 2 or len(subjects) < 1.5 * len(sizes) or _are_groups(sizes):
        return None
    if len(sizes) <= max(sizes.values()) and not all(re.search(r"\d", start) for start in sizes):
        return None  # as likely two groups of numbered subjects
    return "runs", {
        file: each.subject if each.is_declared else _LAST_WORD.sub("", each.subject)
        for file, each in names.items()
    }


def _groups_in_name(file: str, subject: str) -> tuple[str, ...]:
    """Return the words for a group in a file's name. BIDS has none there, not even in task-female."""
    return () if is_bids_data(file) else tuple(GROUP.findall(stem_of(file).replace(subject, "")))


def _with_namesakes_apart(names: dict[str, Name], is_dataset: Callable[[str], bool]) -> Naming:
    """Tell apart those of one name in different groups or datasets, as patients/sub-01 and controls/sub-01.

    Other folders may hold groups, or conditions of the same subjects. BIDS puts those below a subject.
    """
    whole = {file: (*each.above, without_sessions(each.prefix)) for file, each in names.items()}
    n_shared = len(shared_start(list(whole.values())))
    places = {file: tuple(filter(without_sessions, own[n_shared:])) for file, own in whole.items()}
    levels = {n for own in places.values() for n, place in enumerate(own) if GROUP.search(place)}
    groups = {
        file: tuple(place for n, place in enumerate(places[file]) if n in levels)
        or _groups_in_name(file, each.subject)
        for file, each in names.items()
    }
    are_datasets = all(map(is_dataset, {"/".join(each.above) for each in names.values()}))
    joined = {file: each.subject for file, each in names.items()}
    by_group, by_place = (
        {file: "/".join((*own[file], joined[file])) for file in names} for own in (groups, places)
    )

    def renamed(subjects: dict[str, str], are_declared: bool) -> dict[str, Name]:
        return {
            file: Name(subjects[file], each.above, each.is_declared and are_declared)
            for file, each in names.items()
        }

    n_joined = len(set(joined.values()))
    if len(set(by_group.values())) > n_joined:
        grouped = {joined[file] for file in names if groups[file]}
        if all(groups[file] for file in names if joined[file] in grouped):
            return Naming(renamed(by_group, are_datasets))
        if not levels:
            return Naming(renamed(joined, False), doubt=("joined", by_group))
    if len(set(by_place.values())) == n_joined:
        return Naming(names)
    have_folders = all(e.is_declared and f"{e.subject}/" in file for file, e in names.items())
    are_stages = any(_STAGE.search(place) for own in places.values() for place in own)
    if are_datasets or (have_folders and not are_stages):
        return Naming(renamed(by_place, are_datasets), doubt=("apart", joined))
    return Naming(renamed(joined, False), doubt=("joined", by_place))


def session_names(files: Sequence[str]) -> list[str]:
    """Name sessions by the shortest part of their paths that differs, which all subjects then share."""
    if len(files) == 1:
        return [PurePosixPath(files[0]).stem]
    paths = [tuple(re.split(r"[/_ ]", str(PurePosixPath(file).with_suffix("")))) for file in files]
    n_shared = len(shared_start([words[:-1] for words in paths]))
    for stop in range(n_shared + 1, max(map(len, paths)) + 1):
        names = ["_".join(words[n_shared:stop]) for words in paths]
        if len(set(names)) == len(files):
            return names
    return list(files)
