"""`newton`: a primal-dual interior-point method on the exact equations, solved along the tree."""

from .agent import Agent
from .messages import MESSAGES

__all__ = ["MESSAGES", "Agent"]
