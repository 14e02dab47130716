"""report.html: one file that opens offline. Its charts are plain SVG; a script only adds the pointer."""

from .page import write_report

__all__ = ["write_report"]
