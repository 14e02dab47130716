format: 1
name: held
base_kv: 12.47
source: {bus: sub, voltage_pu: 1.03}
voltage: {hold: nominal, tolerance_pu: 0.002}
irradiance: {file: hours.csv, time_unit: hour}
opendss: held.dss
lines:
  - {from: sub, to: mid, r_ohm: 2, x_ohm: 4}
  - {from: mid, to: end, r_ohm: 3, x_ohm: 5}
buses:
  mid: {load_kw: 100, load_kvar: 30}
  end: {load_kw: 50, load_kvar: 10, inverter: {kva: 330, pv_kw: 200}}
