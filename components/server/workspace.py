"""The server's state. Anything in memory can be rebuilt from a request, so it may be evicted."""

import glob
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import platformdirs
from flask import current_app

from bic_core import Recording, Settings, read_recording
from bic_core.analyses.study.stored import simulated_names
from bic_core.base import limits
from bic_core.base.cache import Cache
from bic_core.base.parallel import n_cores
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source
from bic_core.pipeline.truth import compared_settings
from bic_core.readers import read_sessions
from bic_core.readers.members import chosen_files, folder_of_channels, recordings_in
from bic_core.readers.options import ALL_MEMBERS, ReadOptions
from bic_core.readers.subjects import Subjects, table_options
from bic_core.recording.joining import joined_name, subjects_in

from .guard import owner
from .scheduler import Scheduler
from .uploads import UploadGoneError, UploadStore

EXTENSION = "bic_explorer"  # under which Flask's application holds its workspace
FIRST_SIMULATION = "perturbation"
LOCAL = "local"  # in place of an upload's id: the data that the server was started on


@dataclass(frozen=True)
class LocalFile:
    path: Path
    options: dict[str, Any]
    further: Sequence[Path] = ()  # sessions to join to it

    @property
    def source(self) -> Source:
        names = [path.name for path in (self.path, *self.further)]
        return Source(file=joined_name(names), upload=LOCAL, options=self.options)


@dataclass(frozen=True, eq=False)
class InMemory:
    recording: Recording
    name: str
    settings: Settings | None = None  # to open on
    subjects: Subjects | None = None  # of a study, whose first is ``recording``

    @property
    def source(self) -> Source:
        options = {"subject": self.subjects.names[0]} if self.subjects else {}
        return Source(file=self.name, upload=LOCAL, options=options)


class Workspace:
    def __init__(
        self, local: LocalFile | InMemory | None = None, data_dir: Path | None = None
    ) -> None:
        folder = os.environ.get("BIC_EXPLORER_DATA_DIR")
        folder = folder or platformdirs.user_cache_dir("bic-explorer")
        self.local = local
        self.uploads = UploadStore((data_dir or Path(folder)) / "uploads", self._release)
        self.cache = Cache(limits.limit("CACHE_BYTES"))
        self.scheduler = Scheduler(n_cores(), self.cache)

    def warm_up(self) -> None:
        """Work out the opening page while the browser is still loading its scripts."""
        pipeline = self.pipeline(Source(simulation=FIRST_SIMULATION))
        pipeline.channel_flags()
        with suppress(RuntimeError):  # the thread pool's, if the server is stopped meanwhile
            for settings in compared_settings(pipeline, PRESETS[FIRST_SIMULATION].settings):
                pipeline.analyse(settings)

    def sources(self) -> list[Source]:
        """Return the recordings that this browser can open, the latest upload first."""
        uploaded = [Source.from_dict(source) for source in self.uploads.sources(owner())]
        return [*uploaded, *([self.local.source] if self.local else [])]

    def in_memory(self, source: Source) -> InMemory | None:
        """Return the recording in memory that a source stands for, if it is no file and no simulation."""
        local = self._local(source)
        return local if isinstance(local, InMemory) else None

    def _local(self, source: Source) -> LocalFile | InMemory | None:
        is_named = self.local and source.upload == LOCAL and source.file == self.local.source.file
        return self.local if is_named else None

    def paths(self, source: Source) -> list[Path]:
        """Return the files or the folder behind a source, if this browser may read them."""
        local = self._local(source)
        if source.simulation or isinstance(local, InMemory):
            return []
        if local:
            return [local.path, *local.further]
        return [self.uploads.contents(owner(), source.upload or "", source.file)]

    def inputs(self, source: Source) -> dict[str, Path]:
        """Return the files as the user gave them, by relative path; a local one with those of its stem."""
        if source.simulation or source.upload == LOCAL:
            return files_at(*self.paths(source))
        return self.uploads.files(owner(), source.upload or "", source.file)

    def session_names(self, source: Source) -> list[str]:
        """Return the names that a script reads and joins if the source is several files, and else none."""
        if source.simulation:
            return []
        if source.upload == LOCAL:
            return [path.name for path in self.paths(source)] if self.paths(source)[1:] else []
        is_joined = source.options.get("member") == ALL_MEMBERS and len(self.inputs(source)) > 1
        return self.members(source) if is_joined else []

    def is_gone(self, source: Source) -> bool:
        try:
            self.paths(source)
        except UploadGoneError:
            return True
        return False

    def members(self, source: Source) -> list[str]:
        paths = self.paths(source)
        if not paths or not paths[0].is_dir():
            return []
        if source.upload == LOCAL:  # whose folder may change
            return recordings_in(paths[0])
        return self.cache.get(("members", source.upload), lambda: recordings_in(paths[0]))

    def subjects(self, source: Source, among_files: bool = False) -> Subjects | None:
        """Return the subjects of a study. Several files count only if one is chosen, or if ``among_files``."""
        if source.simulation:
            return None
        paths = self.paths(source)
        is_study = "subject" in source.options or (
            among_files and (len(paths) > 1 or len(self.members(source)) > 1)
        )
        if not is_study and not subjects_in(self.recording(source)):
            return None
        in_memory, options = self.in_memory(source), ReadOptions(**source.options)
        if in_memory and in_memory.subjects:
            return in_memory.subjects
        key = ("subjects", source.upload, repr(options.grouping), repr(table_options(options)))
        return self.cache.get(
            key, lambda: Subjects(in_memory.recording if in_memory else paths, options)
        )

    def subject_names(self, source: Source) -> list[str]:
        """Return the names of the subjects, or none unless the source is a study."""
        subjects = self.subjects(source)
        return subjects.names if subjects else simulated_names(source)

    def resolved(self, source: Source) -> Source:
        """Name an upload after its only file, or else after the path of the one that is read."""
        if source.simulation or source.upload == LOCAL:
            return source
        name, *others = self.inputs(source)
        if others and "subject" in source.options:
            tops = {each.partition("/")[0] for each in (name, *others)}
            name = tops.pop() if len(tops) == 1 else f"{len(others) + 1} files"
        elif others:
            (folder,) = self.paths(source)
            chosen = chosen_files(folder, source.options.get("member"))
            name = joined_name([file.relative_to(folder).as_posix() for file in chosen])
        return replace(source, file=name)

    def title(self, source: Source) -> str:
        """Name a file, or the folder of a file for each channel, which settings know by its first."""
        name = source.file or ""
        if source.upload in (None, LOCAL) or self.is_gone(source):
            return name
        names, path = self.inputs(source), self.paths(source)[0]
        if len(names) > 1 and name in names and folder_of_channels(path / name):
            return name.rpartition("/")[0] or f"{len(names)} files"
        return name

    def recording(self, source: Source) -> Recording:
        paths = self.paths(source)  # also checks whose they are
        in_memory = self.in_memory(source)
        if in_memory and not source.options:
            # Its memory is the caller's, and no part of the cache's budget.
            return in_memory.recording

        def load() -> Recording:
            if "subject" in source.options and (study := self.subjects(source)):
                recording = study.read(ReadOptions(**source.options))
            elif in_memory:
                return read_recording(in_memory.recording, **source.options)
            else:
                recording = read_sessions(paths, **source.options) if paths else source.simulate()
            if paths and source.upload != LOCAL and recording.origin.name == paths[0].name:
                # It is named after the upload, and not after the server's folder.
                recording = recording.with_origin(name=source.file or "")
            if source.upload != LOCAL:  # it cannot change, so its results may outlive it
                recording.key = source.key
            return recording

        return self.cache.get(source.key, load)

    def pipeline(self, source: Source) -> Pipeline:
        return Pipeline(self.recording(source), self.cache)

    def _release(self, upload: str) -> None:
        """Drop an upload's jobs and results. Its recording closes its files when the last reference goes."""
        # The key of a recording holds the upload's id, and is part of the key of each result and job.
        self.scheduler.drop_jobs(lambda key: upload in repr(key))
        self.cache.evict(lambda key: upload in repr(key))


def files_at(*paths: Path) -> dict[str, Path]:
    """Return the files in each folder, and those with each file's stem, by their relative paths."""
    named: dict[str, Path] = {}
    for path in paths:
        folder = path if path.is_dir() else path.parent
        others = path.rglob("*") if path.is_dir() else folder.glob(f"{glob.escape(path.stem)}.*")
        files = sorted({file for file in (path, *others) if file.is_file()})
        named |= {file.relative_to(folder).as_posix(): file for file in files}
    return named


def workspace() -> Workspace:
    return current_app.extensions[EXTENSION]
