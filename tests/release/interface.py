"""The public interface as data. `python -m tests.release.interface NEW_FOLDER` records it for a release."""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import pickle
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.cli import main

KEY = trlg.Key.from_bytes(bytes(range(32)))
BY_EFFECT = {"scheme"}
"""Defaults that may be spelt otherwise. What they do is held by the runs of `command_runs`, and by `defaults`."""


def pixels(side=128):
    y, x = np.mgrid[:side, :side]
    return np.dstack([x + y // 2, 2 * y - x // 3, x * y // 90]).astype(np.uint8)


def parameters(function):
    found = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        found[name] = {"position": position} if parameter.kind is not parameter.KEYWORD_ONLY else {}
        if parameter.default is not parameter.empty:
            found[name]["default"] = "by effect" if name in BY_EFFECT else repr(parameter.default)
    return found


def describe(value):
    if inspect.isfunction(value):
        return parameters(value)
    found = {"bases": {base.__name__: True for base in value.__mro__}}
    if issubclass(value, enum.Enum):
        return found | {"members": {member.name: member.value for member in value}}
    if dataclasses.is_dataclass(value) or value is trlg.Key:
        found["constructor"] = parameters(value)
        for name, member in inspect.getmembers(value):
            if not name.startswith("_"):
                found[name] = parameters(member) if inspect.isroutine(member) else {}
    return found


def commands():
    group = importlib.import_module("trlg_fast.cli.commands").trlg
    found = {}
    for name, command in {"": group, **group.commands}.items():
        found[name] = {}
        for parameter in command.params:
            facts = {"flag": getattr(parameter, "is_flag", False)} | ({} if parameter.required else {"optional": True})
            facts |= {"repeats": True} if parameter.multiple else {}
            if isinstance(parameter.type, click.Choice):
                facts["choices"] = dict.fromkeys(parameter.type.choices, True)
            spellings = parameter.opts if isinstance(parameter, click.Option) else [f"argument, {parameter.nargs}"]
            found[name] |= dict.fromkeys(spellings, facts)
    return found


def command_runs():
    """Return the exit status and the JSON of each kind of run, but for the sentences, which may be reworded."""

    def run(line):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
            try:
                main([*line.split(), "--key", "key", "--json"])
            except SystemExit as stop:
                status = stop.code
        objects = [json.loads(text) for text in printed.getvalue().splitlines()]
        for fields in objects:
            fields |= {name: type(fields[name]).__name__ for name in ("message", "error") if name in fields}
            fields |= {"psnr": round(fields["psnr"], 1)} if "psnr" in fields else {}
        runs[line] = {"status": status, "objects": dict(enumerate(objects))}

    runs = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        KEY.save("key")
        Path("in").mkdir()
        Image.fromarray(pixels()).save("in/photo.png")
        Image.fromarray(pixels()).save("photo.jpg")
        run("mark in/photo.png -o marked.png")
        edited = np.array(Image.open("marked.png"))
        Image.fromarray(edited[8:, 6:]).save("cropped.png")
        edited[40:80, 40:80] = 0
        Image.fromarray(edited).save("edited.png")
        for line in (
            "mark in -o out",
            "mark in -o out",
            "mark in -o out --skip-existing",
            "mark in -o out --format tiff --context case",
            "mark in/photo.png -o paper.png --scheme paper --optimizer direct",
            "mark in/photo.png -o marked.jpg --scheme trlg",
            "mark marked.png -o twice.png",
            "verify marked.png",
            "verify out/photo.tif",
            "verify marked.png --expect 0000000000000000",
            "verify edited.png",
            "verify cropped.png",
            "verify cropped.png --no-search",
            "verify paper.png",
            "verify paper.png --scheme paper",
            "verify photo.jpg",
            "verify missing.png",
            "verify marked.png photo.jpg edited.png",
            "verify marked.png photo.jpg",
            "verify edited.png missing.png",
            "restore edited.png -o restored.png --no-network",
            "restore photo.jpg -o nothing.png",
        ):
            run(line)
    return runs


def defaults():
    """Return what the calls do when given no option, and the keywords that they take through `**options`."""
    source, marked = io.BytesIO(), io.BytesIO()
    Image.fromarray(pixels()).save(source, "PNG")
    common = {"context": None, "threads": 1, "max_pixels": 1 << 20}
    searches = dict.fromkeys(("optimizer", "population", "generations", "seed"))
    written = trlg.mark_file(io.BytesIO(source.getvalue()), marked, KEY, remark=False, **common, **searches)
    checking = common | {"scheme": None, "expect": None, "search": True}
    restored = trlg.restore_file(io.BytesIO(marked.getvalue()), io.BytesIO(), KEY, network=False, **checking)
    return {
        "mark": trlg.verify(trlg.mark(pixels(), KEY), KEY).mark_id,
        "mark_file": [written.scheme, written.format, written.mark_id],
        "verify_file": trlg.verify_file(io.BytesIO(marked.getvalue()), KEY, **checking).reason,
        "restore_file": restored.proven,
    }


def interface():
    names = {name: describe(getattr(trlg, name)) for name in trlg.__all__}
    return json.loads(json.dumps({"names": names, "flags": commands(), "runs": command_runs(), "defaults": defaults()}))


def picklable_objects():
    source = io.BytesIO()
    Image.fromarray(pixels(48)).save(source, "PNG")
    restoration = trlg.restore(trlg.mark(pixels(48), KEY), KEY)
    return {
        "key": KEY,
        "restoration": restoration,
        "marked": trlg.mark_file(io.BytesIO(source.getvalue()), io.BytesIO(), KEY),
        "outcome": trlg.Outcome(source="a.png", error=trlg.ImageError("no image")),
        "names": {name: getattr(trlg, name) for name in trlg.__all__},
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(picklable_objects()))
