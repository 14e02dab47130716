"""The public import path of `load_scenario`."""

from ..loading import load_scenario

__all__ = ["load_scenario"]
