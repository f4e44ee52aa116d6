"""Filling the HTML templates of this package, which extend `base.html`."""

from datetime import UTC, datetime

from .._util.text import counted, percent, printable
from . import sentences


def rendered(template: str, **values: object) -> str:
    """Return the page. Every value is escaped; the filter `printable` also shows control characters."""
    import jinja2

    from .. import __version__

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )
    environment.filters["printable"] = lambda text: printable(str(text))
    environment.globals |= {"sentences": sentences, "counted": counted, "percent": percent}
    time = datetime.now(UTC).strftime("%Y-%m-%d at %H:%M UTC")
    return environment.get_template(template).render(version=__version__, time=time, **values)
