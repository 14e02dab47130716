format: 1
name: sub
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26670}
  peers: [{address: "127.0.0.1", port: 26672}]
  announce_s: 0.1
control: {period_s: 2, silence: 0.5}
namespace: /voltreg/field
sites:
  - {name: sub, bus: {}, parent: null, line: null, children: {mid: {r: 0.012861661893918297, x: 0.025723323787836594}}, links: {mid: {}}, v_min_pu: 1.03, v_max_pu: 1.03, held: false, curtailment_price: 1}
