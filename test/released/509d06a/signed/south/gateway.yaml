format: 1
name: south
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26674}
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
  - {name: Süd 1, bus: {load_kw: 40, inverter: {kva: 110, pv_kw: 100, stores_surplus: true, sunspec: {host: "127.0.0.1", port: 15020, unit: 3, timeout_s: 2, settle_s: 5, positive_vars: absorbed, nominal_v: 230, scale: 10, needs_revert: false}}}, parent: sub, line: {r: 0.0032154154734795742, x: 0.0038584985681754886}, children: {}, links: {sub: {qos: lossy}}, v_min_pu: 0.94, v_max_pu: 1.052, held: false, curtailment_price: 2}
