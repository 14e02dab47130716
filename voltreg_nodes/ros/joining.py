"""The public import path of `join`."""

from .participant import join

__all__ = ["join"]
