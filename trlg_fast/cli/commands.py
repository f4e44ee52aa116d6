"""The group of commands. Each returns its exit status."""

from collections import UserDict
from importlib import import_module
from typing import Any

import click

from .. import __version__

_MODULES = {
    "keygen": "keys",
    "verifying-key": "keys",
    "mark": "mark",
    "verify": "verify",
    "restore": "verify",
    "audit": "audit",
    "demo": "demo",
}
"""Each command's module, in the order of their use."""


class _ImportedOnUse(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f".{self.data[name]}", __package__), name.replace("-", "_"))


class _InWorkingOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InWorkingOrder,
    commands=_ImportedOnUse(_MODULES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, "--version", message="trlg %(version)s")
def trlg() -> None:
    """Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

    \b
      trlg keygen my.key
      trlg mark photo.jpg -o marked.jpg --key my.key
      trlg verify marked.jpg --key my.key
      trlg restore edited.jpg -o restored.png --key my.key
    """
