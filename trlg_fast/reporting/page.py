"""The report: one self-contained HTML page, for a file or a folder."""

import base64
import io
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path

from PIL import Image

from .. import __version__
from .._util.atomic import atomic_write
from .._util.text import printable
from ..api.options import VerifyOptions
from ..batch import Outcome
from ..batch.inputs import File
from ..report import Box, Report, Restoration
from . import messages, pictures

_SIDE = 900
_CLOSE_UP_SIDE = 440
_MOST_ILLUSTRATED = 50
_ORDER = ("tampered", "failed", "no_mark", "intact", "skipped")


@dataclass(frozen=True, kw_only=True)
class ReportEntry(Outcome):
    """An outcome with what only the page shows. `figures` maps each picture's role to a data URI."""

    sha256: str | None = None
    restoration: messages.Result | None = None
    figures: dict[str, str] = field(default_factory=dict)


def figures_of(image: Image.Image, report: Report, restoration: Restoration | None) -> dict[str, str]:
    """Return the pictures that show one finding, of bounded size."""
    figures = {"located": _embedded(pictures.located(image, report, _SIDE), "JPEG")}
    if restoration is None or report.intact:
        return figures
    restored = pictures.viewable(restoration.image)
    figures["before"] = _embedded(pictures.fitted(image, _SIDE), "JPEG")
    figures["after"] = _embedded(pictures.fitted(restored, _SIDE), "JPEG")
    figures["map"] = _embedded(pictures.recovery_map(restoration.source, _SIDE), "PNG")
    same_frame = restored.size == image.size and report.offset in (None, (0, 0)) and report.orientation in (None, 1)
    if same_frame and report.regions and (window := _close_up(report.regions[0], image.size)):
        for role, whole in (("before_close", image), ("after_close", restored)):
            figures[role] = _embedded(pictures.fitted(whole.crop(window), _CLOSE_UP_SIDE, enlarge=True), "PNG")
    return figures


def _close_up(region: Box, size: tuple[int, int]) -> Box | None:
    """Return the region with some of its surroundings, unless the whole picture shows it about as well."""
    left, top, right, bottom = region
    margin = max(16, max(right - left, bottom - top) // 8)
    left, top = max(0, left - margin), max(0, top - margin)
    right, bottom = min(size[0], right + margin), min(size[1], bottom + margin)
    return (left, top, right, bottom) if max(right - left, bottom - top) < 0.6 * max(size) else None


def _embedded(picture: Image.Image, format: str) -> str:
    stream = io.BytesIO()
    picture.save(stream, format, quality=88, subsampling=0)
    return f"data:image/{format.lower()};base64,{base64.b64encode(stream.getbuffer()).decode()}"


class Page:
    """Collects the outcomes of a run, and keeps the pictures of a bounded number of them."""

    def __init__(self, file: File, overwrite: bool, options: VerifyOptions) -> None:
        self._file, self._overwrite = file, overwrite
        self._asked = {"context": options.get("context"), "expect": options.get("expect")}
        self._entries: list[ReportEntry] = []
        self._illustrated = 0

    def add(self, outcome: Outcome) -> None:
        entry = outcome if isinstance(outcome, ReportEntry) else ReportEntry(**vars(outcome))
        self._illustrated += bool(entry.figures)
        self._entries.append(entry if self._illustrated <= _MOST_ILLUSTRATED else replace(entry, figures={}))

    def write(self, summary: str | None) -> None:
        """Write the page; with a `summary`, as that of a folder."""
        if not isinstance(self._file, Path):
            self._file.write(self._rendered(summary))
            return
        with atomic_write(self._file, overwrite=self._overwrite) as stream:
            stream.write(self._rendered(summary))

    def _rendered(self, summary: str | None) -> bytes:
        import jinja2

        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.filters["printable"] = lambda text: printable(str(text))
        template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
        return template.render(
            entries=sorted(self._entries, key=lambda entry: _ORDER.index(_state(entry))),
            summary=summary,
            most_illustrated=_MOST_ILLUSTRATED if self._illustrated > _MOST_ILLUSTRATED else None,
            state=_state,
            messages=messages,
            legend=pictures.LEGEND,
            version=__version__,
            time=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
            **self._asked,
        ).encode()


def _state(outcome: Outcome) -> str:
    return messages.category(outcome) if outcome.result is None else str(outcome.result["verdict"])
