"""The arguments and flags that several commands share."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import click

from ..errors import KeyFileError
from ..image.pixels import MAX_PIXELS
from ..keys import Key
from ..schemes import SCHEMES

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

NAME = click.Path(readable=False, allow_dash=True)
"""Checks nothing, since a batch goes on past a bad name, but lets shells complete file names."""


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def load_keys(files: Sequence[str]) -> tuple[Key, ...]:
    """Return the keys in the files, or without any the key in TRLG_KEY."""
    if files:
        return tuple(map(Key.load, files))
    line = os.environ.get("TRLG_KEY")
    if not line:
        raise KeyFileError("no key was given; use --key FILE or set TRLG_KEY (`trlg keygen FILE` makes a key)")
    try:
        return (Key.from_text(line),)
    except KeyFileError as error:
        raise KeyFileError(f"TRLG_KEY holds a key file's line, where --key takes its name: {error}") from None


def key(text: str) -> Decorator:
    return click.option(
        "--key", "key_files", type=NAME, metavar="FILE", multiple=True, help=f"{text} Default: the line in TRLG_KEY."
    )


inputs = click.argument("inputs", type=NAME, metavar="IN...", nargs=-1, required=True)
force = click.option("--force", is_flag=True, help="Replace outputs that exist. An input is never replaced.")
network = click.option(
    "--no-network", "network", flag_value=False, default=True, help="Restore without the neural network: faster."
)
context = click.option("--context", metavar="TEXT", help="What the mark is bound to, such as a case number.")

keep_suffix = click.option(
    "--keep-suffix", is_flag=True, help="In a folder, name the output of a.heic a.heic.jpg, so that a.jpg has its own."
)

writing = together(
    click.option(
        "-o", "--output", type=NAME, metavar="OUT", required=True, help="A file, a folder, or - for standard output."
    ),
    click.option(
        "--format",
        type=click.Choice(["png", "tiff", "webp", "jpeg", "jpg", "tif"], case_sensitive=False),
        metavar="png|tiff|webp|jpeg",
        help="What to write. Default: by OUT's suffix. Without one, mark follows the source and restore writes png.",
    ),
    click.option("--strip-metadata", is_flag=True, help="Drop all metadata but the ICC profile."),
    click.option("--skip-existing", is_flag=True, help="Resume a run: pass over inputs whose output exists."),
    keep_suffix,
)

checking = together(
    key("A key file; repeat it to try several."),
    context,
    click.option("--expect", metavar="ID", help="The mark id that the image must have."),
    click.option("--scheme", type=click.Choice(SCHEMES), help="Only paper has to be named; the others are found."),
    click.option(
        "--no-search", "search", flag_value=False, default=True, help="Don't look for crops, turns and borders."
    ),
    click.option("--report", type=NAME, metavar="FILE.html", help="Write one self-contained page of the findings."),
    click.option("--overlay", type=NAME, metavar="OUT", help="Write the image with the changed regions outlined."),
    click.option("--mask", type=NAME, metavar="OUT", help="Write the changed pixels, white on black."),
    network,
    click.option(
        "--originals",
        type=click.Path(readable=False),
        metavar="PATH",
        help="Compare with the marked originals: a manifest, a folder or one file.",
    ),
)

running = together(
    force,
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line, one line an image."),
    click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Default: one for each CPU."),
    click.option(
        "--max-pixels",
        type=click.IntRange(min=1),
        metavar="N",
        default=MAX_PIXELS,
        help=f"Refuse larger images. Default: {MAX_PIXELS}.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster. The key travels to its workers."),
)
