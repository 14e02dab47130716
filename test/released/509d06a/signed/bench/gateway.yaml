format: 1
name: bench
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26668}
  peers: [{address: "127.0.0.1", port: 26670}, {address: "127.0.0.1", port: 26672}, {address: "127.0.0.1", port: 26674}]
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
bench:
  scenario: scenario.yaml
  options: {processes: 3, realtime: true}
