"""The paper's Algorithm 1: dual decomposition, with a subgradient step on each line's multipliers."""

from .agent import Agent
from .messages import MESSAGES

__all__ = ["MESSAGES", "Agent"]
