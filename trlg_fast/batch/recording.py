"""Listing a run's outputs in a manifest. The client does it, so workers never touch the manifest."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from ..api.options import checked_context
from ..errors import OptionError, OutputError
from ..keys import Key
from ..manifest.chain import Manifest
from ..manifest.line import Entry, text_of
from .listing import Name, checked_path
from .outcome import Outcome
from .plan import IMAGE, Job, name_of

_LONGEST_CONTEXT = 65_536
_FROM_RESULT = "scheme", "mark_id", "key_id", "source_sha256", "sha256"


class Recorder:
    """One run's use of a manifest.

    Attributes:
        jobs: The run's jobs. Those that were to be skipped now check their output instead.
        head: The hash of the last line that the run wrote or read, if any.
    """

    def __init__(
        self, name: Name, jobs: Sequence[Job], folder: Path | None, keys: Sequence[Key], context: object
    ) -> None:
        self.manifest, self._key, self._context = Manifest(checked_path(name)), keys[0], checked_context(context)
        if len(self._context) > _LONGEST_CONTEXT:
            raise OptionError(f"a manifest takes a context of up to {_LONGEST_CONTEXT:,} bytes; pass a shorter one")
        self.manifest.check_appendable(keys)
        self._folder = None if folder is None else self.manifest.listed(folder)
        self.head: str | None = None
        self.jobs = self._resuming(jobs, keys) if any(job.skipped for job in jobs) else jobs

    def record(self, outcomes: Generator[Outcome, None, None]) -> Generator[Outcome, None, None]:
        """Pass on the outcomes of `jobs`, each once its line is written."""
        with closing(outcomes):
            for job, outcome in zip(self.jobs, outcomes, strict=True):
                if outcome.result is None or outcome.output is None:
                    yield outcome
                    continue
                fingerprint = outcome.result.pop("fingerprint", None)
                facts = {name: outcome.result[name] for name in _FROM_RESULT}
                if job.listed is None or job.listed.fields(*_FROM_RESULT) != facts:
                    entry = Entry(
                        file=self._output_of(job),
                        folder=self._folder,
                        context=text_of(self._context),
                        time=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
                        fingerprint=fingerprint,
                        **facts,
                    )
                    self.head = self.manifest.append(entry, self._key)
                yield replace(outcome, result={**outcome.result, "head": self.head})

    def _output_of(self, job: Job) -> str:
        output = name_of(job.outputs[IMAGE])
        return self.manifest.listed(output.parent, output.name)

    def _resuming(self, jobs: Sequence[Job], keys: Sequence[Key]) -> list[Job]:
        entries = {}
        for entry, line_hash in self.manifest.read(keys, every_key=False) if self.manifest.exists else ():
            self.head = line_hash or self.head
            if entry is not None:
                entries[entry.file] = entry
        return [self._resumed(job, entries.get(self._output_of(job))) if job.skipped else job for job in jobs]

    def _resumed(self, job: Job, listed: Entry | None) -> Job:
        if listed is None or listed.context == text_of(self._context):
            return replace(job, skipped=False, resumed=True, listed=listed)
        cause = f"{str(job.outputs[IMAGE])!r} is listed with another context"
        return replace(job, skipped=False, error=OutputError(f"{cause}; give the same one, or write elsewhere"))
