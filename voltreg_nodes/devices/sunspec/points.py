"""Where each quantity stands in SunSpec's two families of models. Alternatives come in order of choice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

Points = tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Meter:
    model: int
    var: str
    state: str
    running: tuple[int, ...]
    to_neutral: tuple[str, ...]
    to_line: tuple[str, ...]


@dataclass(frozen=True)
class Control:
    """One function of the device. `fixed` points must take their values, and `wished` ones if they exist."""

    model: int
    value: str
    enable: str
    timer: str
    percent_of: str = ""  # "w" or "var"; otherwise the value is absolute
    fixed: Mapping[str, int] = field(default_factory=dict)
    wished: Mapping[str, int] = field(default_factory=dict)


METERS = (
    Meter(701, "Var", "InvSt", (3, 4), ("VL1", "VL2", "VL3", "LNV"), ("VL1L2", "VL2L3", "VL3L1", "LLV")),
    *(
        Meter(model, "VAr", "St", (4, 5), ("PhVphA", "PhVphB", "PhVphC"), ("PPVphAB", "PPVphBC", "PPVphCA"))
        for model in (103, 102, 101, 113, 112, 111)  # the last three hold floats
    ),
)

# A setting, where there is one, overrides the nameplate. Percentages refer to the setting.
MAX_W: Points = (702, "WMax"), (702, "WMaxRtg"), (121, "WMax"), (120, "WRtg")
MAX_VA: Points = (702, "VAMax"), (702, "VAMaxRtg"), (121, "VAMax"), (120, "VARtg")
MAX_INJECTED: Points = (702, "VarMaxInj"), (702, "VarMaxInjRtg"), (121, "VArMaxQ1"), (120, "VArRtgQ1")
MAX_ABSORBED: Points = (702, "VarMaxAbs"), (702, "VarMaxAbsRtg"), (121, "VArMaxQ4"), (120, "VArRtgQ4")
NOMINAL_V: Points = (702, "VNom"), (702, "VNomRtg"), (121, "VRef")
RATING_MODELS = 702, 121, 120
AVAILABLE_W = 122, "WAval"

_VARS_704 = {"VarSetEnaRvrt": 0, "VarSetPri": 1}  # off once it reverts; vars before watts
_AT_ONCE_123 = {"VArPct_WinTms": 0}  # no random delay

CEILINGS = (
    Control(704, "WMaxLimPct", "WMaxLimPctEna", "WMaxLimPctRvrtTms", "w", {}, {"WMaxLimPctEnaRvrt": 0}),
    Control(123, "WMaxLimPct", "WMaxLim_Ena", "WMaxLimPct_RvrtTms", "w", {}, {"WMaxLimPct_WinTms": 0}),
)
VARS = (
    Control(704, "VarSet", "VarSetEna", "VarSetRvrtTms", "", {"VarSetMod": 4}, _VARS_704),
    Control(704, "VarSetPct", "VarSetEna", "VarSetRvrtTms", "var", {"VarSetMod": 1}, _VARS_704),
    Control(123, "VArMaxPct", "VArPct_Ena", "VArPct_RvrtTms", "var", {"VArPct_Mod": 2}, _AT_ONCE_123),
    Control(123, "VArWMaxPct", "VArPct_Ena", "VArPct_RvrtTms", "w", {"VArPct_Mod": 1}, _AT_ONCE_123),
)
