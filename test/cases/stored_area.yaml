# An area as it was first stored. Never write it again: it stands for the files of deployed gateways.
name: a
source: {bus: s, conductors: [1, 2, 3], voltage: [1, "-0.5-0.866j", "-0.5+0.866j"]}
buses:
  s: {parent: null, conductors: [1, 2, 3], base_v: 7199.557856794634, flat: [1, "-0.5-0.866j", "-0.5+0.866j"], services: []}
  a:
    parent: s
    conductors: [1, 2, 3]
    base_v: 7199.557856794634
    flat: [1, "-0.5-0.866j", "-0.5+0.866j"]
    services: [{pair: [1, 0]}, {pair: [2, 0]}, {pair: [3, 0]}]
    v_min_pu: 0.95
    v_max_pu: 1.05
  b:
    parent: a
    conductors: [1]
    base_v: 7199.557856794634
    flat: [1]
    services: [{pair: [1, 0]}]
    v_min_pu: 0.95
    v_max_pu: 1.05
  c:
    parent: a
    conductors: [1]
    base_v: 7199.557856794634
    flat: [1]
    services: [{pair: [1, 0]}]
    v_min_pu: 0.95
    v_max_pu: 1.05
curtailment_price: 1
parent: s
elements:
  -
    name: line s to a
    ends: [[s, 1], [s, 2], [s, 3], [a, 1], [a, 2], [a, 3]]
    incidence: [[0, 0, 0, -1, 0, 0], [0, 0, 0, 0, -1, 0], [0, 0, 0, 0, 0, -1]]
    impedance: [["0.019292492840877445+0.019292492840877445j", 0, 0], [0, "0.019292492840877445+0.019292492840877445j", 0], [0, 0, "0.019292492840877445+0.019292492840877445j"]]
    admittance: [["0.00012958408333333337j", 0, 0, 0, 0, 0], [0, "0.00012958408333333337j", 0, 0, 0, 0], [0, 0, "0.00012958408333333337j", 0, 0, 0], [0, 0, 0, "0.00012958408333333337j", 0, 0], [0, 0, 0, 0, "0.00012958408333333337j", 0], [0, 0, 0, 0, 0, "0.00012958408333333337j"]]
    tapped:
      - {switch: regulator a, incidence: [[1, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]], exponent: 1}
    max_current: [inf, inf, inf, 2.15986735703839, 2.15986735703839, 2.15986735703839]
  - {name: line west, ends: [[a, 1], [b, 1]], incidence: [[1, -1]], impedance: [["0.019292492840877445+0.019292492840877445j"]]}
  - {name: line a to c, ends: [[a, 1], [c, 1]], incidence: [[1, -1]], impedance: [["0.019292492840877445+0.019292492840877445j"]]}
  - {name: line b to c, ends: [[b, 1], [c, 1]], incidence: [[1, -1]], impedance: [["0.019292492840877445+0.019292492840877445j"]]}
  - {name: capacitor c, ends: [[b, 1]], admittance: [["0.05j"]], bank: capacitor c}
loads:
  - {bus: b, pairs: [[1, 0]], power: 0.05, dependence: {p: [[1, 0.8]], q: [[1, 3]], v_min: 0.9, v_max: 1.1, v_low: 0.5, jumps: true}}
ders:
  - {name: roof, bus: b, pairs: [[1, 0]], site: {name: roof, bus: {inverter: {kva: 10, q_kvar: [-2, 3]}}, parent: a, line: null, children: {}, links: {}, v_min_pu: 0.95, v_max_pu: 1.05, held: false, curtailment_price: 1}}
  - {name: b, bus: b, pairs: [[1, 0]], site: {name: b, bus: {load_kw: 50, storage: {kw: 5, kwh: 9}}, parent: a, line: null, children: {}, links: {}, v_min_pu: 0.95, v_max_pu: 1.05, held: false, curtailment_price: 1}}
regulators:
  regulator a: {bus: a, position: 0, lowest: -16, highest: 16, step: 0.00625, neutral: 1, wear: {price_kwh: 0.5, per_day: 60, interval_s: 300}, control: {sensor: {bus: a, pairs: [[1, 0]], element: line s to a, ends: [[a, 1]]}, target_pu: 1, band_pu: 0.0167}}
banks:
  capacitor c: {bus: b, position: 1, highest: 1, wear: {price_kwh: 0.5, per_day: 60, interval_s: 300}, control: {sensor: {bus: a, pairs: [[1, 0]], element: line west, ends: [[a, 1]]}, measure: current, "on": 0.0647960207111517, "off": 0.021598673570383902, override_pu: [0.9, 1.1]}}
children:
  d:
    bus: c
    conductors: [1]
    elements:
      - {name: line c to d, ends: [[c, 1], [d, 1]], incidence: [[1, -1]], impedance: [["0.019292492840877445+0.019292492840877445j"]]}
    far:
      parent: c
      conductors: [1]
      base_v: 7199.557856794634
      flat: [1]
      services: [{pair: [1, 0]}]
      v_min_pu: 0.95
      v_max_pu: 1.05
links:
  s: {loss: 0.5}
  d: {}
