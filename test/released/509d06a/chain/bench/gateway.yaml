format: 1
name: bench
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26668}
  peers: [{address: "127.0.0.1", port: 26670}, {address: "127.0.0.1", port: 26672}]
  announce_s: 0.1
control: {period_s: 2, silence: 0.5}
namespace: /voltreg/field
bench:
  scenario: scenario.yaml
  options: {realtime: true}
