format: 1
name: farm
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26672}
  peers: [{address: "127.0.0.1", port: 26670}]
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
  - {name: end, bus: {load_kw: 50, load_kvar: 10, inverter: {kva: 1300, pv_kw: 1100}}, parent: mid, line: {r: 0.019292492840877445, x: 0.03215415473479574}, children: {}, links: {mid: {qos: lossy}}, v_min_pu: 0.94, v_max_pu: 1.052, held: false, curtailment_price: 2}
