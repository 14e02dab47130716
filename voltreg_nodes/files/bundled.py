"""Find the `config/` folder that ships with voltreg."""

from __future__ import annotations

from functools import cache
from pathlib import Path


@cache
def config_dir() -> Path:
    """It is beside the package in a checkout, and under `share/voltreg` after pip or colcon."""
    package = Path(__file__).resolve().parents[1]
    if (package.parent / "pyproject.toml").exists() and (package.parent / "config").is_dir():
        return package.parent / "config"
    for prefix in package.parents:
        if (installed := prefix / "share" / "voltreg" / "config").is_dir():
            return installed
    raise FileNotFoundError(f"voltreg's share/voltreg/config folder is missing above {package}")
