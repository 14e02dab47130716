"""Read the feeder files of other programs: OpenDSS, MATPOWER and pandapower."""

from __future__ import annotations

import importlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..files.conversion import from_plain, to_plain
from ..scenario.schema import Scenario
from .build import to_scenario
from .comparison import Comparison, compare
from .network import Network
from .placement import place_pv
from .radial import make_radial

__all__ = ["Comparison", "Imported", "import_feeder", "is_foreign", "place_pv"]

_READERS = {".dss": "opendss", ".m": "matpower", ".json": "pandapower"}


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    notes: tuple[str, ...]  # what was approximated or left out
    comparison: Comparison | None = None


def is_foreign(path: str | os.PathLike[str]) -> bool:
    """Whether this is another program's file. JSON is YAML too, so a .json file may be a scenario."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        from .pandapower.tables import is_pandapower

        return is_pandapower(path)
    return path.suffix.lower() in _READERS


def import_feeder(
    path: str | os.PathLike[str], *, drop_cut_off: bool = False, side_by_side: bool = False
) -> Imported:
    """The file's feeder as a valid scenario. Raises InputError, also for a mesh or a cut-off load.

    With `side_by_side`, our power flow is compared with that of the file's own engine, if it is installed.
    """
    path = Path(path)
    if path.suffix.lower() not in _READERS:
        raise InputError("expected OpenDSS (.dss), MATPOWER (.m) or pandapower (.json)", file=path)
    reader = _READERS[path.suffix.lower()]
    try:
        network: Network = importlib.import_module(f".{reader}.reader", __name__).read(path)
        make_radial(network, drop_cut_off)
        scenario = to_scenario(network, "".join(filter(str.isprintable, path.stem)).strip() or "feeder")
        from_plain(Scenario, to_plain(scenario), path.parent)  # the ranges that every scenario must keep
    except InputError as error:
        raise InputError(error.cause, file=error.file or path, place=error.place, path=error.path) from None
    except RecursionError:
        raise InputError("it is nested too deeply", file=path) from None
    except ArithmeticError:
        raise InputError("its numbers are too large or too small to compute with", file=path) from None
    if reader == "opendss":
        scenario = replace(scenario, opendss=path.resolve())
    comparison = compare(scenario, network) if side_by_side else None
    return Imported(scenario, tuple(dict.fromkeys(network.notes)), comparison)
