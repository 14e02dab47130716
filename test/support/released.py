"""A private copy of what the release wrote, and how today's output is held against it."""

import re
import shutil
from pathlib import Path

import pytest

RELEASED = Path(__file__).resolve().parents[1] / "released" / "509d06a"
DOMAIN, PORTS_PER_DOMAIN = 77, 250
# These depend on the machine, or on the path that a solver takes to its answer.
EFFORT = re.compile("seconds|iterations|messages|hops|notes|gaps")


def copy(to, domain=DOMAIN):
    """Git keeps no mode 600. The deployments move to `domain`, so that no two runs share a port."""
    root = Path(shutil.copytree(RELEASED, to / "released"))
    for path in root.glob("*/*/keys.yaml"):
        path.chmod(0o600)
    for path in [*root.glob("*/*/gateway.yaml"), *root.glob("*/*/guest.*")]:
        text = re.sub(
            r"(?:(?<=port: )|(?<=<port>))[1-9]\d+",
            lambda port: str(int(port[0]) + PORTS_PER_DOMAIN * (domain - DOMAIN)),
            path.read_text(encoding="utf-8"),
        )
        path.write_text(re.sub(f"(domain: |DOMAIN_ID=){DOMAIN}", rf"\g<1>{domain}", text), encoding="utf-8")
    return root


def assert_kept(old, new, key=""):
    """All of `old` is in `new`, to a solver's tolerance. `new` may have more keys."""
    if EFFORT.search(key):
        assert isinstance(new, int | float if isinstance(old, int | float) else type(old)), key
    elif isinstance(old, dict):
        assert [name for name in new if name in old] == list(old), key
        for name, value in old.items():
            assert_kept(value, new[name], f"{key}.{name}")
    elif isinstance(old, list):
        if key == ".assumptions":  # a new kind of limit brings a new one
            new = [each for each in new if each["text"] in {known["text"] for known in old}]
        assert len(new) == len(old), key
        for pair in zip(old, new, strict=True):
            assert_kept(*pair, key)
    elif isinstance(old, float):
        near = 0.5 if key.endswith(("_kw", "_kvar")) and "loss" not in key else 0.01
        assert new == pytest.approx(old, abs=1e-4 if key.endswith("_pu") else near), key
    else:
        assert new == old, key
