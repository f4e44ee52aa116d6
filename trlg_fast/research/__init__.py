"""The paper's stages, attacks on marked images, the routes of a photo, and measures of the results.

The names in each of these four modules' `__all__` are public. Other modules here are private.
"""

from . import attacks, metrics, routes, stages

__all__ = ["attacks", "metrics", "routes", "stages"]
