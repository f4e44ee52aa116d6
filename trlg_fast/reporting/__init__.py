"""Results for people: sentences, pictures and the HTML report."""

from .calls import render_overlay, render_report

__all__ = ["render_overlay", "render_report"]
