"""The errors that a caller can cause. Tampering is no error: it is a result, in a `Report`."""


class TrlgError(Exception):
    """Base of every error here. The message names the cause and the remedy, and never holds a key."""


class ImageError(TrlgError):
    """The array or file is not an image that can be used."""


class KeyFileError(TrlgError):
    """A key is missing, damaged or of an unknown version."""


class OptionError(TrlgError):
    """An argument has a value that is not accepted."""


class OutputError(TrlgError):
    """The result can't be written where or how it was asked for. Nothing was changed there."""


class AlreadyMarked(TrlgError):
    """The image already holds a mark of this key."""


class UnsupportedFormat(TrlgError):
    """The image holds a valid mark that only a later release can read."""


class MarkNotFound(TrlgError):
    """There is nothing to restore from: no mark, or none with the given context and id."""


class ModelError(TrlgError):
    """The restoration network can't be loaded."""
