format: 1
name: every field
base_kv: 12.47
source: {bus: sub, voltage_pu: 1.03}
voltage: {min_pu: 0.94, max_pu: 1.052}
curtailment_price: 2
irradiance:
  file: sun.csv
  column: Einstrahlung W/m²
  full_scale: peak
  day: "2024-06-02"
  time_column: Zeit
  shift_h: 1
  date_order: dmy
  decimal: comma
  encoding: cp1252
  max_gap_min: 90
load_profile: {file: load.csv, full_scale: 2400, step_s: 3600}
control:
  period_s: 2
  deadline: 0.9
  expiry: 3
  silence: 0.5
  hot_start: false
  max_iterations: 200
  correction: false
  dual: {step: 2, step_rule: constant, stop: entries, delta: 1.0e-05, tolerance: 0.0001, flow_direction: true, leaf_fixing: true, window: 5, gamma: 0.001, scaling: false, averaging: false}
links: {qos: lossy, delay_ms: 1}
lines:
  - {from: sub, to: mid, r_ohm: 2, x_ohm: 4, tap: 1.00625, max_kw: 4000, max_loss_kw: 300, regulator: {target_pu: 1.035, band_pu: 0.02, r_ohm: 0.1, x_ohm: 0.2, step: 0.003125, min_tap: 0.95, max_tap: 1.05}}
  - {from: mid, to: end, r_ohm: 3, x_ohm: 5}
  - {from: 650, to: mid, r_ohm: 0.4, x_ohm: 0.5, link: {qos: radio.yaml, loss: 0.02, delay_ms: 5, jitter_ms: 2, repeat: 0.01, outage_s: 0.1, outage_every_s: 900}}
  - {from: sub, to: Süd 1, r_ohm: 0.5, x_ohm: 0.6}
buses:
  mid: {load_kw: 100, load_kvar: 30, shunt_kvar: 60, no_load_kw: 1.5, storage: {kw: 50, kwh: 100, efficiency: 0.85, soc: 0.4}, flexible: {kw: 20, kwh: 10}, capacitor: {on_below_pu: 0.98, off_above_pu: 1.06, kvar: 40}, xy: [1, 2]}
  end: {load_kw: 50, load_kvar: 10, inverter: {kva: 1300, pv_kw: 1100}}
  650: {p_kw: [-90, -60], q_kvar: [-20, 50], v_pu: [0.96, 1.06]}
  Süd 1: {load_kw: 40, inverter: {kva: 110, pv_kw: 100, stores_surplus: true, sunspec: {host: "127.0.0.1", port: 15020, unit: 3, timeout_s: 2, settle_s: 5, positive_vars: absorbed, nominal_v: 230, scale: 10, needs_revert: false}}}
gateways:
  station: {address: "127.0.0.1", buses: [sub, mid, 650]}
  farm: {address: "127.0.0.1", buses: [end]}
  south: {address: "127.0.0.1", buses: [Süd 1]}
