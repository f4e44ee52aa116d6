"""The public batch calls."""

import io
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from typing import Unpack

from .._util.checks import checked_flag
from ..api.options import (
    WRITING_KEYWORDS,
    Keys,
    MarkFileOptions,
    RestoreOptions,
    VerifyOptions,
    checked_keys,
    checked_query,
    checked_request,
)
from ..errors import OptionError
from ..io.writing import stated_format
from .executor import checked_runner
from .listing import Input, Name, checked_path, files_behind, find_images
from .mark_task import MarkTask
from .outcome import Outcome
from .plan import IMAGE, Job, into_folder, plan_jobs
from .recording import Recorder
from .storing import StoringTask
from .worker import Saving, VerifyTask

_WRITING, _RUNNING = (*WRITING_KEYWORDS, "skip_existing", "keep_suffix"), ("executor", "in_flight")


def mark_files(
    sources: Name | Iterable[Name],
    folder: Name,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    skip_existing: bool = False,
    strip_metadata: bool = False,
    keep_suffix: bool = False,
    manifest: Name | None = None,
    rekey: bool = False,
    executor: Executor | None = None,
    in_flight: int | None = None,
    **options: Unpack[MarkFileOptions],
) -> Generator[Outcome, None, None]:
    """Mark files, and the images within folders, into `folder`, keeping the tree.

    The arguments are checked at once; the work is done as the result is iterated. It yields one `Outcome` for each
    image, in the order given and by name within a folder, and goes on past a file that fails.

    Args:
        format: "png", "tiff", "webp" or "jpeg". By default each output follows its source, as in `mark_file`.
        overwrite: Replace outputs that exist. An input is never replaced.
        skip_existing: Pass over the inputs whose output exists, to resume a run.
        strip_metadata: Keep only the colour profile.
        keep_suffix: Name the output of `a.heic` `a.heic.jpg`, so that it can't clash with that of `a.jpg`.
        manifest: A file to which a line is added for each output, for `audit`. `skip_existing` then checks outputs.
        rekey: Take only images that are intact under a key after the first, and mark them again with the first.
        executor: Where to run. Its workers get the key, and read and write the files themselves.
            By default `threads` threads of this process share the work.
        in_flight: The most files that are submitted and not yet yielded: 64 on an executor, or else 4 a thread.
        options: The keywords of `mark`, and `quality`. On an executor, `threads` is for each file, and 1 by default.

    Raises:
        OutputError: Two inputs would get one output, or an output is an input. Nothing has been written.
            Or, as the result is iterated, the manifest can't be written.
        ManifestError: `manifest` exists, and is broken or no manifest.
    """
    keys = checked_keys(key)
    stated = stated_format(io.BytesIO(), format)
    checked_request(keys, options, *_WRITING, "manifest", "rekey", *_RUNNING, jpeg=stated == "jpeg" if stated else None)
    saving = Saving(format, checked_flag("strip_metadata", strip_metadata))
    marking = MarkTask(keys, saving, options, checked_flag("rekey", rekey), listing=manifest is not None)
    task, run = StoringTask(marking, marking.is_output), checked_runner(executor, in_flight, options.get("threads"))
    jobs = _writing_jobs(sources, folder, format, overwrite, skip_existing, keep_suffix, manifest, marking.with_format)
    if manifest is None:
        return run(task, jobs)
    recorder = Recorder(manifest, jobs, checked_path(folder), keys, options.get("context"))
    return recorder.record(run(task, recorder.jobs))


def verify_files(
    sources: Name | Iterable[Name],
    key: Keys,
    *,
    executor: Executor | None = None,
    in_flight: int | None = None,
    **options: Unpack[VerifyOptions],
) -> Generator[Outcome, None, None]:
    """Verify files, and the images within folders. The arguments are those of `mark_files` and `verify`."""
    query = checked_query(key, options, VerifyOptions, *_RUNNING)
    run = checked_runner(executor, in_flight, options.get("threads"))
    return run(VerifyTask(query), plan_jobs(find_images(sources), {}))


def restore_files(
    sources: Name | Iterable[Name],
    folder: Name,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    skip_existing: bool = False,
    strip_metadata: bool = False,
    keep_suffix: bool = False,
    executor: Executor | None = None,
    in_flight: int | None = None,
    **options: Unpack[RestoreOptions],
) -> Generator[Outcome, None, None]:
    """Restore files, and the images within folders, into `folder`.

    The arguments are those of `mark_files` and `restore`.
    An intact image is written as it is. One with nothing to restore from has the error `MarkNotFound`.
    """
    query = checked_query(key, options, RestoreOptions, *_WRITING, *_RUNNING)
    if options.get("mask") is not None:
        raise OptionError("a mask is for one image; pass it to restore_file")
    saving = Saving(format, checked_flag("strip_metadata", strip_metadata))
    run = checked_runner(executor, in_flight, options.get("threads"))
    jobs = _writing_jobs(
        sources, folder, format, overwrite, skip_existing, keep_suffix, originals=options.get("originals")
    )
    return run(StoringTask(VerifyTask(query, saving)), jobs)


def _writing_jobs(
    sources: Name | Iterable[Name],
    folder: Name,
    format: str | None,
    overwrite: bool,
    skip_existing: bool,
    keep_suffix: bool,
    manifest: Name | None = None,
    with_format: Callable[[Input], Input] | None = None,
    originals: object = None,
) -> list[Job]:
    listing = find_images(sources, leave_out=[checked_path(folder)])
    if with_format and format is None:
        listing.inputs = list(map(with_format, listing.inputs))
    return plan_jobs(
        listing,
        {IMAGE: into_folder(checked_path(folder), format, checked_flag("keep_suffix", keep_suffix))},
        overwrite=checked_flag("overwrite", overwrite),
        skip_existing=checked_flag("skip_existing", skip_existing),
        also_read=files_behind(originals) if overwrite else (),
        also_written=[] if manifest is None else [checked_path(manifest)],
    )
