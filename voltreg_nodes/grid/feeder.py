"""The public import path of `build_feeder`."""

from ..scenario.feeder import build_feeder

__all__ = ["build_feeder"]
