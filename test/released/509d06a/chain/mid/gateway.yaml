format: 1
name: mid
algorithm: newton
dds:
  domain: 77
  listen: {address: "127.0.0.1", port: 26672}
  peers: [{address: "127.0.0.1", port: 26670}]
  announce_s: 0.1
control: {period_s: 2, silence: 0.5}
namespace: /voltreg/field
sites:
  - {name: mid, bus: {load_kw: 100, load_kvar: 30}, parent: sub, line: {r: 0.012861661893918297, x: 0.025723323787836594}, children: {end: {r: 0.019292492840877445, x: 0.03215415473479574}}, links: {sub: {}, end: {}}, v_min_pu: 0.95, v_max_pu: 1.05, held: false, curtailment_price: 1}
  - {name: end, bus: {load_kw: 50, load_kvar: 10, inverter: {kva: 1300, pv_kw: 1100}}, parent: mid, line: {r: 0.019292492840877445, x: 0.03215415473479574}, children: {}, links: {mid: {}}, v_min_pu: 0.95, v_max_pu: 1.05, held: false, curtailment_price: 1}
