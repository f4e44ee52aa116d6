"""Reading and writing image files with their metadata, and the public calls on them."""

from .calls import MarkedFile, mark_file, restore_file, restore_image, verify_file, verify_image
from .image import ImageFile, Metadata, PathOrStream
from .reading import is_image, read_image, read_size
from .writing import checked_destination, write_image

__all__ = [
    "ImageFile",
    "MarkedFile",
    "Metadata",
    "PathOrStream",
    "checked_destination",
    "is_image",
    "mark_file",
    "read_image",
    "read_size",
    "restore_file",
    "restore_image",
    "verify_file",
    "verify_image",
    "write_image",
]
