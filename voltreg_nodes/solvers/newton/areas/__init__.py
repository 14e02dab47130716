"""`newton` on areas: any number of buses, each with any number of conductors."""

from .agent import AreaAgent

__all__ = ["AreaAgent"]
