"""Smart inverters, against EPRI's OpenDER, OpenDSS's InvControl and arithmetic."""

from typing import get_args

import numpy as np
import pytest

from voltreg_nodes.control.local.ieee1547 import SmartInverters
from voltreg_nodes.errors import InputError
from voltreg_nodes.files.conversion import from_plain
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.ieee1547 import Ieee1547, Preset

FINE_S = 0.05  # OpenDER's step. Its trapezoidal lag is half a step late, which is under 1% of the rating.
ONE = Inverter(kva=100.0, pv_kw=90.0)
CATEGORIES = [("category-b", "CAT_B", "CAT_III"), ("category-a", "CAT_A", "CAT_II")]


def opender(normal, abnormal, **changes):
    """100 kVA and 90 kW. It gives vars at any power, and has no momentary cessation."""
    library = pytest.importorskip("opender")
    settings = library.DERCommonFileFormat(NP_NORMAL_OP_CAT=normal, NP_ABNORMAL_OP_CAT=abnormal)
    changes |= {"NP_P_MAX": 90e3, "QV_MODE_ENABLE": True, "PV_MODE_ENABLE": True, "MC_ENABLE": False}
    for key, value in changes.items():
        setattr(settings, key, value)
    settings.NP_Q_CAPABILITY_BY_P_CURVE = {
        **{key: [0, 1] for key in ("P_Q_INJ_PU", "P_Q_ABS_PU")},
        **{key: [1, 1] for key in ("Q_MAX_INJ_PU", "Q_MAX_ABS_PU")},
    }
    return library.DER_PV(settings)


def side_by_side(monkeypatch, theirs, settings, script, fine_s=FINE_S):
    """Each second of a script of (seconds, phase voltages, available kW): both powers, and both trips."""
    monkeypatch.setattr("opender.der.DER.t_s", fine_s)
    ours, rows = SmartInverters([ONE], settings), []
    for seconds, phases, sun_kw in script:
        v = np.broadcast_to(phases, 3)
        theirs.update_der_input(v_pu=list(v), f=60.0, p_dc_kw=sun_kw)
        for _ in range(seconds):
            for _ in range(round(1 / fine_s)):
                theirs.run()
            power = ours.step(*np.array([[v.mean()], [v.min()], [v.max()], [sun_kw]]), 1.0)[0]
            given = complex(theirs.p_limited_w, theirs.q_limited_var) / 1e3
            rows.append((power, given, ours.tripped[0], theirs.der_status == "Trip"))
    return map(np.array, zip(*rows, strict=True))


def hold(inverters, v_pu, seconds, sun_kw=90.0, step_s=1.0):
    v = np.full(len(inverters.tripped), v_pu)
    return [inverters.step(v, v, v, np.full(len(v), sun_kw), step_s) for _ in range(round(seconds / step_s))][
        -1
    ]


def behind(z_pu, source_pu=1.04):
    """The voltage of all the inverters at the end of one line, whose impedance is on 100 kVA."""

    def flow(kva):
        drop = z_pu * np.conj(kva.sum()) / 100
        half = source_pu**2 / 2 + drop.real
        return np.full(len(kva), np.sqrt(half + np.sqrt(half**2 - abs(drop) ** 2)))

    return flow


@pytest.mark.parametrize(("preset", "normal", "abnormal"), CATEGORIES)
def test_the_curves_and_their_lags_are_openders(monkeypatch, preset, normal, abnormal):
    script = [(2, 1.0, 90), (12, 1.05, 90), (15, 1.09, 90), (8, 1.07, 30), (12, 0.91, 90), (9, 0.96, 0)]
    script += [(12, (1.09, 1.02, 1.04), 90), (6, 1.01, 90)]
    ours, theirs, tripped, _ = side_by_side(monkeypatch, opender(normal, abnormal), Ieee1547(preset), script)
    assert np.abs(ours - theirs).max() < 1.0  # of 100 kVA
    assert ours.imag.min() < -15 and ours.imag.max() > 15 and ours[28].real < 30 and not tripped.any()


@pytest.mark.parametrize(("preset", "normal", "abnormal"), CATEGORIES)
@pytest.mark.parametrize("fault", [(1.11, 1.0, 1.0), (1.0, 1.0, 0.6)])
def test_it_trips_waits_and_ramps_as_opender_does(monkeypatch, preset, normal, abnormal, fault):
    script = [(2, 1.0, 90), (1, fault, 90), (2, 1.0, 90), (25, fault, 90)]
    script += [(50, 1.0, 90), (1, 1.06, 90), (620, 1.0, 90)]  # 1.06 pu starts the wait again
    ours, theirs, *trips = side_by_side(monkeypatch, opender(normal, abnormal), Ieee1547(preset), script, 0.5)
    changes = [np.flatnonzero(np.diff(each)) for each in trips]
    assert changes[0].tolist() == changes[1].tolist() and changes[0][1] == 379
    assert np.abs(ours - theirs)[30:].max() < 0.5
    assert not ours[trips[0]].any() and ours[380 + 150] == pytest.approx(45) and ours[-1] == pytest.approx(90)


@pytest.mark.parametrize(("r_pu", "x_pu", "sun"), [(0.03, 0.03, 1.0), (0.12, 0.05, 1.0), (0.05, 0.3, 0.5)])
def test_it_settles_where_invcontrol_does(r_pu, x_pu, sun):
    dss = pytest.importorskip("opendssdirect").NewContext()
    ohm = 0.4**2 / 0.1
    dss.Text.Commands(
        f"""new circuit.c basekv=0.4 pu=1.04 bus1=a r1=0 x1=1e-7 r0=0 x0=1e-7
        new line.l bus1=a bus2=b r1={r_pu * ohm} x1={x_pu * ohm} r0={r_pu * ohm} x0={x_pu * ohm} c1=0 c0=0
        new pvsystem.p bus1=b kv=0.4 kva=100 pmpp=90 irradiance={sun} kvarmax=100 kvarmaxabs=100 vmaxpu=2
        new xycurve.vv npts=6 xarray=[0.5 0.92 0.98 1.02 1.08 1.5] yarray=[0.44 0.44 0 0 -0.44 -0.44]
        new xycurve.vw npts=4 xarray=[0.5 1.06 1.1 1.5] yarray=[1 1 0 0]
        new invcontrol.i combimode=vv_vw vvc_curve1=vv voltwatt_curve=vw refreactivepower=varmax
        ~ deltaq_factor=0.1 deltap_factor=0.1 varchangetolerance=1e-6 activepchangetolerance=1e-6
        ~ voltagechangetolerance=1e-7
        set voltagebases=[0.4] maxcontroliter=2000 tolerance=1e-9 maxiterations=100
        calcv
        solve""".splitlines()
    )
    dss.Circuit.SetActiveElement("pvsystem.p")
    theirs = -complex(*dss.CktElement.TotalPowers())
    inverters, flow, sun_kw = (
        SmartInverters([ONE], Ieee1547()),
        behind(complex(r_pu, x_pu)),
        np.array([90 * sun]),
    )
    ours = inverters.settle(flow, sun_kw)
    assert inverters.settled and ours[0] == pytest.approx(theirs, abs=0.02) and ours[0].imag < -5
    assert (ours[0].real < 80 * sun) == (r_pu > 0.1)
    assert inverters.steady(flow(ours), sun_kw) == pytest.approx(ours, abs=0.01)


@pytest.mark.parametrize("step_s", [1.0, 5.0, 60.0])
def test_long_steps_do_not_swing_on_a_feeder_too_weak_for_them(step_s):
    """The loop gain is about 7. A lag with a step of 1 s is stable only up to 4.4."""
    three, flow = [Inverter(kva=100.0, pv_kw=10.0)] * 3, behind(0.05 + 0.33j, source_pu=1.05)
    inverters, sun_kw, power = SmartInverters(three, Ieee1547()), np.full(3, 10.0), np.zeros(3, dtype=complex)
    for _ in range(60):
        power = inverters.follow(flow(power), sun_kw, step_s)
    assert power == pytest.approx(inverters.steady(flow(power), sun_kw), abs=0.2) and power[0].imag < -2


def test_each_inverter_has_its_own_settings_limits_and_centre():
    own = Ieee1547("rule-21", volt_watt=())
    fleet = [
        ONE,
        Inverter(100.0, 100.0),
        Inverter(100.0, 90.0, q_kvar=(-5, 0)),
        ONE,
        Inverter(10, 9, ieee1547=own),
    ]
    inverters = SmartInverters(fleet, Ieee1547(), centre_pu=[1, 1, 1, 1.05, 1])
    powers = inverters.steady(np.array([[1.05] * 5, [1.08] * 5]), np.array([90, 100, 90, 90, 9.0]))
    assert powers[0] == pytest.approx(
        [90 - 22j, (100**2 - 22**2) ** 0.5 - 22j, 90 - 5j, 90, 9 - 3j * 17 / 37]
    )
    assert powers[1] == pytest.approx([45 - 44j, 50 - 44j, 45 - 5j, 90 - 44j / 6, 9 - 3j])


def test_a_sun_brighter_than_full_is_not_curtailed_at_a_normal_voltage():
    assert hold(SmartInverters([ONE], Ieee1547()), 1.0, 1, sun_kw=97.0) == 97


def test_a_feeder_with_no_inverters():
    inverters = SmartInverters([], Ieee1547())
    assert hold(inverters, 1.0, 1).shape == (0,) and inverters.settled


@pytest.mark.parametrize("step_s", [1.0, 20.0])
def test_the_mean_over_ten_minutes_trips_it(step_s):
    """From 1.05 pu to 1.14, the mean passes 1.10 after 5/9 of 600 s."""
    inverters = SmartInverters([ONE], Ieee1547("vde-4105"))
    hold(inverters, 1.05, 100, step_s=step_s)
    assert hold(inverters, 1.14, 320, step_s=step_s).real > 89
    assert hold(inverters, 1.14, 20, step_s=step_s) == 0 and inverters.tripped.all()
    hold(inverters, 1.0, 300, step_s=step_s)
    assert not inverters.tripped.any()


@pytest.mark.parametrize("preset", get_args(Preset))
def test_every_preset_rests_at_nominal_and_absorbs_above_it(preset):
    inverters = SmartInverters([ONE], Ieee1547(preset))
    assert hold(inverters, 1.0, 30) == pytest.approx(90) and hold(inverters, 1.06, 30).imag < -10
    assert hold(inverters, 1.26, 1) == 0


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"volt_var": [[240, 0], [258, -0.6]]}, r"volt_var\[0\].*per unit such as 1.06, not 240"),
        ({"volt_var": [[1.02, 0], [1.08, -44]]}, r"volt_var\[1\].*0.44 for 44%"),
        ({"volt_var": [[1.02, 0], [1.08, 0.44]]}, "absorbing is negative"),
        ({"volt_var": [[0.92, 0.98, 1.02, 1.08], [0.44, 0, 0, -0.44]]}, r"expected \[pu, share\]"),
        ({"volt_watt": [[1.1, 1], [1.06, 0]]}, "must rise"),
        ({"volt_watt": [[1.1, 1]]}, "two points"),
        ({"trip_above": [[1.04, 2]]}, "cannot enter service"),
        ({"trip_below": [[0.8, -2]]}, "at least 0 s"),
        ({"enter_pu": [1, 1]}, "never enter service"),
        ({"preset": "category-c"}, "category-b"),
    ],
)
def test_a_wrong_setting_is_named(given, words):
    with pytest.raises(InputError, match=words):
        from_plain(Ieee1547, given)
