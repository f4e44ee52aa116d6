"""A page of results, with its tables and plots."""

import re
import textwrap

from PIL import Image


class Page:
    """Markdown in the making. Plots go into `folder`/images."""

    def __init__(self, folder=None):
        self.folder = folder
        self.parts = []
        self.title = ""

    def section(self, title, text):
        self.title = title
        self.parts.append(f"## {title}")
        self.paragraph(text)

    def paragraph(self, text):
        self.parts.append(textwrap.fill(" ".join(text.split()), 120, break_long_words=False, break_on_hyphens=False))

    def table(self, header, rows):
        lines = [header, ["---"] * len(header), *rows]
        self.parts.append("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))

    def plot(self, name, description, figure):
        path = self.folder / "images" / f"{name}.png"
        figure.savefig(path, dpi=90)
        with Image.open(path) as image:
            small = image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        small.save(path, optimize=True)
        self.parts.append(f"![{description}](images/{path.name})")

    def __str__(self):
        return "\n\n".join(self.parts) + "\n"


def literal(name):
    """Return a file's name with nothing in it that Markdown would act on."""
    return re.sub(r"[^\w ,.%-]", lambda match: f"&#{ord(match[0])};", name)


def percent(share):
    """Never rounds to all or none."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def against(goal, *, met):
    return goal if met else f"{goal}, **missed**"
