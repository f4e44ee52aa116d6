"""`trlg keygen` and `trlg verifying-key`."""

from collections.abc import Sequence

import click

from ..errors import OptionError, OutputError
from ..keys import Key
from . import flags
from .run_plan import STREAM
from .runner import Status
from .terminal import say


@click.command(short_help="Make a secret key.")
@click.argument("file", type=flags.NAME, metavar="KEYFILE")
@click.option("--signing", is_flag=True, help="Make a key that signs, so that others can check without marking.")
def keygen(file: str, signing: bool) -> Status:
    """Write a new secret key to KEYFILE, readable by you alone. An existing file is never overwritten."""
    key = Key.generate(signing=signing)
    _save(key, file)
    if signing:
        say(f"Wrote signing key {key.id} to {file}. Keep it secret, and back it up.")
        say("`trlg verifying-key` makes the key to give to an examiner.")
    else:
        say(f"Wrote key {key.id} to {file}. Keep it secret, and back it up: nothing verifies without it.")
    return Status.DONE


@click.command("verifying-key", short_help="Make a key that checks, but can't mark.")
@click.argument("file", type=flags.NAME, metavar="KEYFILE")
@flags.key("The signing key's file.")
def verifying_key(file: str, key_files: Sequence[str]) -> Status:
    """Write the verifying key of a signing key to KEYFILE. An existing file is never overwritten.

    Its holder can verify, restore and audit, but can't make an image that is intact.
    """
    if len(key_files) > 1:
        raise OptionError(f"--key is given {len(key_files)} times; name the one signing key")
    key = flags.load_keys(key_files)[0].verifying_key()
    _save(key, file)
    say(f"Wrote verifying key {key.id} to {file}. It can't mark.")
    say("Give it to an examiner, but don't publish it: it reads what was cropped off an image.")
    return Status.DONE


def _save(key: Key, file: str) -> None:
    if file == STREAM:
        raise OutputError("a key is never printed; name a file for it")
    key.save(file)
