"""voltreg's version, which package.xml alone states."""

from __future__ import annotations

from functools import cache
from xml.etree import ElementTree

from .files.bundled import config_dir


@cache
def version() -> str:
    return ElementTree.parse(config_dir().parent / "package.xml").findtext("version", "")
