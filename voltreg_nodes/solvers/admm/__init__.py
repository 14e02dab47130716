"""The paper's exchange of W entries and multipliers, with a proximal term."""

from .agent import Agent
from .messages import MESSAGES

__all__ = ["MESSAGES", "Agent"]
