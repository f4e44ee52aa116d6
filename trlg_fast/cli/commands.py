"""The group of commands. Each returns its exit status."""

from collections import UserDict
from importlib import import_module
from typing import Any

import click

from .. import __version__
from .._jit.compiler import backend

_MODULES = {
    "keygen": "keygen",
    "verifying-key": "keygen",
    "mark": "mark",
    "verify": "verify",
    "restore": "verify",
    "audit": "audit",
    "demo": "demo",
    "evaluate": "evaluate",
}
"""Each command's module, in the order of their use."""


class _ImportedOnUse(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f".{self.data[name]}", __package__), name.replace("-", "_"))


class _InWorkingOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _show_version(context: click.Context, _option: click.Parameter, asked: bool) -> None:
    if asked and not context.resilient_parsing:
        click.echo(f"trlg {__version__}\n{backend()}")
        context.exit()


@click.group(
    cls=_InWorkingOrder,
    commands=_ImportedOnUse(_MODULES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def trlg() -> None:
    """Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

    \b
      trlg keygen my.key
      trlg mark photo.jpg -o marked.jpg --key my.key
      trlg verify marked.jpg --key my.key
      trlg restore edited.jpg -o restored.png --key my.key
    """
