"""`trlg audit`."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, nullcontext
from pathlib import Path

import click

from .._util.text import without_keys
from ..batch import auditing
from ..batch.listing import Listing
from ..batch.outcome import Finding
from ..batch.plan import plan_jobs
from ..reporting import audit_sentences, sentences
from ..reporting.audit_page import AuditPage
from . import flags
from .cluster import connected
from .run_plan import new_page
from .runner import Status
from .terminal import complain, emit, notice_of_compiling, progress_bar, say

_COLOURS = dict.fromkeys(("tampered", "replaced", "missing"), "red")


@click.command(short_help="Tell whether an archive is as its manifest lists it.")
@click.argument("manifest", type=flags.NAME, metavar="MANIFEST")
@flags.key("A key file; repeat it for each key that wrote a line.")
@click.option("--head", metavar="HASH", help="The last hash, as noted earlier. What was listed up to it stands.")
@click.option("--report", type=flags.NAME, metavar="FILE.html", help="Write one self-contained page of the findings.")
@flags.running
def audit(
    manifest: str,
    key_files: Sequence[str],
    head: str | None,
    report: str | None,
    force: bool,
    as_json: bool,
    threads: int | None,
    max_pixels: int,
    scheduler: str | None,
) -> Status:
    """Check each file that MANIFEST lists, and look for images that it doesn't list.

    `trlg mark --manifest` writes a manifest. Exits with 0 if every file is ok, with 1 if any is not, and with 2 if
    the manifest can't be trusted or a file can't be checked.
    """
    keys, page = flags.load_keys(key_files), None
    if report is not None:
        page = AuditPage(new_page(report, force), force, manifest, head, max_pixels)
        plan_jobs(Listing(), {}, also_read=list(map(Path, (manifest, *key_files))), also_written=[Path(report)])
    counts = Counter[str]()
    with connected(scheduler) as (executor, in_flight), nullcontext() if executor else notice_of_compiling():
        findings = auditing.audit(
            manifest, keys, head=head, executor=executor, in_flight=in_flight, threads=threads, max_pixels=max_pixels
        )
        with closing(findings), progress_bar(findings.files) as advance:
            for finding in findings:
                counts[finding.status] += 1
                if page is not None:
                    page.add(finding)
                _tell(finding, as_json=as_json)
                if finding.listed:
                    advance()
    for line in audit_sentences.summary(findings, counts):
        say(line, stream=sys.stderr if as_json else sys.stdout)
    if page is not None:
        page.write(findings, counts)
    if counts["unchecked"]:
        return Status.FAILED
    return Status.DONE if counts["ok"] == counts.total() else Status.TAMPERED


def _tell(finding: Finding, *, as_json: bool) -> None:
    error = finding.error and sentences.in_flags(finding.error)
    if finding.status == "unchecked":
        complain(f"{finding.file}: {error}")
    if as_json:
        emit(without_keys(json.dumps({**finding.to_dict(), "error": error})))
    elif finding.after_head or finding.status not in ("ok", "unchecked"):
        say(f"{finding.file}: {finding.status}", colour=_COLOURS.get(finding.status, "yellow"))
        if details := audit_sentences.details(finding):
            say(f"  {details}")
