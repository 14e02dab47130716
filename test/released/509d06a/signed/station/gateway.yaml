format: 1
name: station
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26670}
  peers: [{address: "127.0.0.1", port: 26672}, {address: "127.0.0.1", port: 26674}]
  announce_s: 0.1
control:
  period_s: 2
  deadline: 0.9
  expiry: 3
  silence: 0.5
  hot_start: false
  max_iterations: 200
  correction: false
  dual: {step: 2, step_rule: constant, stop: entries, delta: 1.0e-05, tolerance: 0.0001, flow_direction: true, leaf_fixing: true, window: 5, gamma: 0.001, scaling: false, averaging: false}
namespace: /voltreg/field
sites:
  - {name: sub, bus: {}, parent: null, line: null, children: {mid: {r: 0.012861661893918297, x: 0.025723323787836594, tap: 1.00625, max_flow: 4, max_loss: 0.3}, Süd 1: {r: 0.0032154154734795742, x: 0.0038584985681754886}}, links: {mid: {qos: lossy}, Süd 1: {qos: lossy}}, v_min_pu: 1.03, v_max_pu: 1.03, held: false, curtailment_price: 2}
  - {name: mid, bus: {load_kw: 100, load_kvar: 30, shunt_kvar: 60, no_load_kw: 1.5, storage: {kw: 50, kwh: 100, efficiency: 0.85, soc: 0.4}, flexible: {kw: 20, kwh: 10}, capacitor: {on_below_pu: 0.98, off_above_pu: 1.06, kvar: 40}, xy: [1, 2]}, parent: sub, line: {r: 0.012861661893918297, x: 0.025723323787836594, tap: 1.00625, max_flow: 4, max_loss: 0.3}, children: {end: {r: 0.019292492840877445, x: 0.03215415473479574}, 650: {r: 0.0025723323787836595, x: 0.0032154154734795742}}, links: {sub: {qos: lossy}, end: {qos: lossy}, 650: {qos: qoscf2b809a11.yaml}}, v_min_pu: 0.94, v_max_pu: 1.052, held: false, curtailment_price: 2}
  - {name: 650, bus: {p_kw: [-90, -60], q_kvar: [-20, 50], v_pu: [0.96, 1.06]}, parent: mid, line: {r: 0.0025723323787836595, x: 0.0032154154734795742}, children: {}, links: {mid: {qos: qoscf2b809a11.yaml}}, v_min_pu: 0.96, v_max_pu: 1.06, held: false, curtailment_price: 2}
