"""A message of any kind, with every field filled in and within its range."""

from typing import get_args, get_origin, get_type_hints


def sample(hint):
    if hint is str:
        return "Süd <1>: 5%"
    if get_origin(hint) is tuple:
        return (sample(get_args(hint)[0]),) * 3
    if hasattr(hint, "_fields"):
        return hint(*map(sample, get_type_hints(hint).values()))
    return 4 / 3 if hint is float else hint(1)
