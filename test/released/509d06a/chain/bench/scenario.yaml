format: 1
name: chain
base_kv: 12.47
source: {bus: sub, voltage_pu: 1.03}
control: {period_s: 2, silence: 0.5}
voltage: {min_pu: 0.95, max_pu: 1.05}
lines:
  - {from: sub, to: mid, r_ohm: 2, x_ohm: 4}
  - {from: mid, to: end, r_ohm: 3, x_ohm: 5}
buses:
  mid: {load_kw: 100, load_kvar: 30}
  end: {load_kw: 50, load_kvar: 10, inverter: {kva: 1300, pv_kw: 1100}}
gateways:
  sub: {address: "127.0.0.1", buses: [sub]}
  mid: {address: "127.0.0.1", buses: [mid, end]}
