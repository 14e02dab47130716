"""What a meter or a simulator of your own builds on. These names are public."""

from ..comms.actor import PLANT, RECORDER, Actor, Address

__all__ = ["PLANT", "RECORDER", "Actor", "Address"]
