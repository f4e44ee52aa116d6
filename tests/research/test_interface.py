"""The manual gives every public name with its parameters."""

import inspect

from tests.documents import ROOT
from trlg_fast import research


def described():
    for module_name in research.__all__:
        module = getattr(research, module_name)
        for name in module.__all__:
            parameters = inspect.signature(getattr(module, name)).parameters.values()
            yield f"{name}{inspect.Signature([p.replace(annotation=p.empty) for p in parameters])}"


def test_the_manual_has_every_public_name():
    text = (ROOT / "docs/research.md").read_text("utf-8")
    assert [call for call in described() if f"`{call}`" not in text] == []
