"""pandapower's own power flow, on data that we have read, for the side-by-side figures."""

from __future__ import annotations

import logging
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..network import Reference
from .tables import Net

_BRANCHES = ("line", "trafo", "trafo3w", "impedance")
_TABLES = ("bus", "switch", "ext_grid", "gen", "sgen", "load", "motor", "ward", "shunt", "storage")
_TABLES_BY_PHASE = ("asymmetric_load", "asymmetric_sgen")


def solve_tables(net: Net, names: Mapping[int, str]) -> Reference:
    with _quiet():
        import pandapower
        import pandas

        settings = net.settings
        own = pandapower.create_empty_network(f_hz=settings.number("f_hz", 50.0))
        for table in (*_BRANCHES, *_TABLES, *_TABLES_BY_PHASE):
            if rows := net.tables.get(table):
                frame = pandas.DataFrame([row.cells for row in rows], index=[row.index for row in rows])
                floats = [column for column, kind in own[table].dtypes.items() if kind.kind == "f"]
                own[table] = frame.astype({column: float for column in floats if column in frame})
        if str(settings.cells["version"]).startswith("2."):
            own.version = own.format_version = settings.cells["version"]
            pandapower.convert_format(own, elements_to_deserialize=None)
        return _solve(own, names)


def solve_matrices(base_mva: float, bus: Any, gen: Any, branch: Any) -> Reference:
    """MATPOWER's engine would have to run the file, so pandapower stands in for it."""
    with _quiet():
        from pandapower.converter.pypower import from_ppc

        own = from_ppc({"version": "2", "baseMVA": base_mva, "bus": bus, "gen": gen, "branch": branch})
        return _solve(own, {index: str(index) for index in own.bus.index}, trafo_model="pi")


def _solve(net: Any, names: Mapping[int, str], **options: Any) -> Reference:
    import pandapower

    try:
        pandapower.runpp(net, numba=False, max_iteration=30, tolerance_mva=1e-10, **options)
    except pandapower.LoadflowNotConverged:  # a branch of almost no impedance makes more rounding noise
        pandapower.runpp(net, numba=False, max_iteration=30, tolerance_mva=1e-7, **options)
    loss_kw = 1000 * sum(net[f"res_{table}"].pl_mw.sum() for table in _BRANCHES)
    v_pu = {names[index]: v for index, v in net.res_bus.vm_pu.items() if math.isfinite(v)}
    return Reference("pandapower", float(loss_kw), v_pu)


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)
