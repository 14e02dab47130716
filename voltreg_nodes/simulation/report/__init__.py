"""report.html: one file that opens offline. Its charts are plain SVG; a script only adds the pointer."""

from .page import render, write_report

__all__ = ["render", "write_report"]
