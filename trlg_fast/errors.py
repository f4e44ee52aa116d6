"""The errors that a caller can cause. Tampering is no error: it is a result, in a `Report`."""

from collections.abc import Callable

Speller = Callable[[str, object], str]
"""Writes a keyword and its value as the reader must type them. Without a value, it is `...`."""


class Remedy:
    """Advice that names options. Each `{keyword}` in `text` stands for that keyword with the value given here."""

    def __init__(self, text: str, **options: object) -> None:
        self.text, self.options = text, options

    def spelt(self, spell: Speller) -> str:
        return self.text.format_map({name: spell(name, value) for name, value in self.options.items()})


class TrlgError(Exception):
    """Base of every error here. The message names the cause and the remedy, and never holds a key."""

    _advice: tuple[str, Remedy] | None = None

    def __init__(self, *args: object, remedy: Remedy | None = None) -> None:
        if remedy is not None:
            self._advice = str(args[0]), remedy
            args = (message_of(self, lambda name, value: name if value is ... else f"{name}={value!r}"),)
        super().__init__(*args)


def message_of(error: TrlgError, spell: Speller) -> str:
    """Return an error's message, with the options that its remedy names written by `spell`."""
    return str(error) if error._advice is None else f"{error._advice[0]}; {error._advice[1].spelt(spell)}"


class ImageError(TrlgError):
    """The array or file is not an image that can be used."""


class KeyFileError(TrlgError):
    """A key is missing, damaged or of an unknown version."""


class OptionError(TrlgError):
    """An argument has a value that is not accepted."""


class OutputError(TrlgError):
    """The result can't be written where or how it was asked for. Nothing was changed there."""


class AlreadyMarked(TrlgError):
    """The image already holds a mark of this key. `mark_id` is that mark's, or None for the `paper` scheme."""

    mark_id: str | None = None


class UnsupportedFormat(TrlgError):
    """The image holds a valid mark that only a later release can read."""


class MarkNotFound(TrlgError):
    """There is nothing to restore from: no mark, or none with the given context and id."""


class OriginalError(TrlgError):
    """The original of a copy is missing, was changed, or is not proven by the key."""


class ModelError(TrlgError):
    """The restoration network can't be loaded."""


class ManifestError(TrlgError):
    """A manifest can't be read or can't be trusted, so nothing is vouched for by it."""
