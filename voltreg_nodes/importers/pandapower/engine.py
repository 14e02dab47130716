"""pandapower's own power flow of the user's network, for the side-by-side figures.

Its `from_json` would import and call whatever the file names. So it gets the file's tables cell for cell,
and the saved options, as plain data.
"""

from __future__ import annotations

import cmath
import logging
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..network import Reference
from ..phased import Solved
from .tables import BRANCHES, Net

# These choose how the equations are solved, and not what they are.
NUMERICAL_OPTIONS = frozenset(
    (
        *(
            "algorithm",
            "init",
            "init_vm_pu",
            "init_va_degree",
            "init_results",
            "max_iteration",
            "tolerance_mva",
        ),
        *("numba", "lightsim2grid", "recycle", "use_umfpack", "permc_spec", "v_debug", "only_v_results"),
    )
)


def solve_tables(net: Net, names: Mapping[int, str]) -> Reference:
    with quiet():
        import pandapower

        own = _rebuilt(net)
        try:
            pandapower.runpp(own, numba=False, max_iteration=30, tolerance_mva=1e-10)
        except pandapower.LoadflowNotConverged:  # a branch of almost no impedance makes more rounding noise
            pandapower.runpp(own, numba=False, max_iteration=30, tolerance_mva=1e-7)
    loss_kw = 1000 * sum(own[f"res_{table}"].pl_mw.sum() for table in BRANCHES)
    if "p_from_mw" in own.get("res_switch", ()):  # a coupler may have an impedance
        loss_kw += 1000 * (own.res_switch.p_from_mw + own.res_switch.p_to_mw).sum()
    v_pu = {names[index]: v for index, v in own.res_bus.vm_pu.items() if math.isfinite(v)}
    return Reference("pandapower", float(loss_kw), v_pu)


def solve_phases(net: Net, names: Mapping[int, str], inverters: Iterable[str]) -> Solved:
    """By `runpp_3ph`, in which no PV or storage gives anything."""
    with quiet():
        import pandapower

        own = _rebuilt(net)
        pandapower.runpp_3ph(own, numba=False, max_iteration=100)
    volts = {}
    for index, result in own.res_bus_3ph.iterrows():
        for wire, phase in enumerate("abc", 1):
            size = result[f"vm_{phase}_pu"] * own.bus.vn_kv[index] * 1000 / math.sqrt(3)
            if math.isfinite(size):
                volts[names[index], wire] = cmath.rect(size, math.radians(result[f"va_{phase}_degree"]))
    ends = {"line": ("from", "to"), "trafo": ("hv", "lv")}
    flows = (
        own[f"res_{table}_3ph"][f"p_{k}_{end}_mw"] for table in ends for end in ends[table] for k in "abc"
    )
    loss_kw = 1000 * sum(column.sum() for column in flows)
    if not volts:
        raise ArithmeticError("runpp_3ph gives no voltages")
    return Solved(
        "pandapower", float(loss_kw), volts, dict.fromkeys(inverters, 0j), dict.fromkeys(names.values(), 0j)
    )


def _rebuilt(net: Net) -> Any:
    import pandapower
    import pandas

    settings = net.settings
    own = pandapower.create_empty_network(
        f_hz=settings.number("f_hz", 50.0), sn_mva=settings.number("sn_mva", 1.0)
    )
    for table, rows in net.tables.items():
        if (
            rows
            and table != "controller"
            and isinstance(own.get(table, pandas.DataFrame()), pandas.DataFrame)
        ):
            frame = pandas.DataFrame([row.cells for row in rows], index=[row.index for row in rows])
            kinds = own[table].dtypes.items() if table in own else ()
            own[table] = frame.astype(
                {name: float for name, kind in kinds if kind.kind == "f" and name in frame}
            )
    if str(settings.cells.get("version")).startswith("2."):
        own.version = own.format_version = settings.cells["version"]
        pandapower.convert_format(own, elements_to_deserialize=None)
    options = net.options.cells.items()
    own.user_pf_options = {
        k: v for k, v in options if k not in NUMERICAL_OPTIONS and isinstance(v, str | int | float)
    }
    return own


@contextmanager
def quiet() -> Iterator[None]:
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)
