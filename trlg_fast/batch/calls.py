"""The public batch calls."""

from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

from .._util.checks import checked_flag, checked_number
from ..api.options import (
    WRITING_KEYWORDS,
    Keys,
    MarkOptions,
    RestoreOptions,
    VerifyOptions,
    checked_keys,
    checked_query,
    checked_request,
)
from ..errors import OptionError
from .executor import run_jobs
from .inputs import Name, checked_path, find_images
from .outcome import Outcome
from .plan import IMAGE, Job, into_folder, plan_jobs
from .worker import Saving, VerifyTask, mark_job

_WRITING, _RUNNING = (*WRITING_KEYWORDS, "skip_existing"), ("executor", "in_flight")


def mark_files(
    sources: Name | Iterable[Name],
    folder: Name,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    skip_existing: bool = False,
    strip_metadata: bool = False,
    executor: Executor | None = None,
    in_flight: int | None = None,
    **options: Unpack[MarkOptions],
) -> Generator[Outcome, None, None]:
    """Mark files, and the images within folders, into `folder`, keeping the tree.

    The arguments are checked at once; the work is done as the result is iterated. It yields one `Outcome` for each
    image, in the order given and by name within a folder, and goes on past a file that fails.

    Args:
        format: "png" (the default), "tiff", "webp" or "jpeg".
        overwrite: Replace outputs that exist. An input is never replaced.
        skip_existing: Pass over the inputs whose output exists, to resume a run.
        strip_metadata: Keep only the colour profile.
        executor: Where to run. Its workers get the key, and read and write the files themselves.
            By default `threads` threads of this process share the work.
        in_flight: The most files that are submitted and not yet yielded: 64 on an executor, or else 4 a thread.
        options: The keywords of `mark`. On an executor, `threads` is for each file, and 1 by default.

    Raises:
        OutputError: Two inputs would get one output, or an output is an input. Nothing has been written.
    """
    keys = checked_keys(key)
    checked_request(keys, options, *_WRITING, *_RUNNING)
    saving = Saving(format, overwrite, checked_flag("strip_metadata", strip_metadata))
    jobs = _writing_jobs(sources, folder, saving, skip_existing)
    return run_jobs(partial(mark_job, keys, saving, options), jobs, **_running(executor, in_flight, options))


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
    jobs = plan_jobs(find_images(sources).inputs, {})
    return run_jobs(VerifyTask(query), jobs, **_running(executor, in_flight, options))


def restore_files(
    sources: Name | Iterable[Name],
    folder: Name,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    skip_existing: bool = False,
    strip_metadata: bool = False,
    executor: Executor | None = None,
    in_flight: int | None = None,
    **options: Unpack[RestoreOptions],
) -> Generator[Outcome, None, None]:
    """Restore files, and the images within folders, into `folder`.

    The arguments are those of `mark_files` and `restore`.
    An intact image is written as it is. One with nothing to restore from has the error `MarkNotFound`.
    """
    query = checked_query(key, options, RestoreOptions, *_WRITING, *_RUNNING)
    saving = Saving(format, overwrite, checked_flag("strip_metadata", strip_metadata))
    jobs = _writing_jobs(sources, folder, saving, skip_existing)
    return run_jobs(VerifyTask(query, saving), jobs, **_running(executor, in_flight, options))


def _writing_jobs(sources: Name | Iterable[Name], folder: Name, saving: Saving, skip_existing: bool) -> list[Job]:
    path = checked_path(folder)
    destinations = {IMAGE: into_folder(path, saving.format)}
    return plan_jobs(
        find_images(sources, leave_out=[path]).inputs,
        destinations,
        overwrite=checked_flag("overwrite", saving.overwrite),
        skip_existing=checked_flag("skip_existing", skip_existing),
    )


def _running(executor: Executor | None, in_flight: int | None, options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(executor, Executor | None):
        raise OptionError(
            f"executor is of type {type(executor).__name__}; pass a concurrent.futures.Executor, "
            "such as a Dask client's get_executor()"
        )
    in_flight = None if in_flight is None else checked_number("in_flight", in_flight, 1)
    return {"executor": executor, "in_flight": in_flight, "threads": options.get("threads")}
