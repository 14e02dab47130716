# The IEEE 34 Node Test Feeder, phase by phase. Beside each load, and on its conductors, is PV of 100% of that
# load on an inverter of 110%. The band is 0.95-1.05 pu. Lengths are in miles.
#
# The feeder's figures are published by the IEEE PES Distribution System Analysis Subcommittee.
# docs/reference/data.md says what was simplified.
format: 2
name: feeder34_unbalanced
model: three-phase
base_kv: 24.9
source: {bus: 800, voltage_pu: 1.05, x_ohm: 1.0e-05}
opendss: ../opendss/ieee34.dss
voltage: {min_pu: 0.95, max_pu: 1.05}
line_codes:
  config300: {r_ohm: [[1.3368], [0.2101, 1.3238], [0.213, 0.2066, 1.3294]], x_ohm: [[1.3343], [0.5779, 1.3569], [0.5015, 0.4591, 1.3471]], b_us: [[5.3348], [-1.5313, 5.0977], [-0.9943, -0.6212, 4.8881]]}
  config301: {r_ohm: [[1.93], [0.2327, 1.9157], [0.2359, 0.2288, 1.9219]], x_ohm: [[1.4115], [0.6442, 1.4281], [0.5691, 0.5238, 1.4209]], b_us: [[5.1207], [-1.4364, 4.9054], [-0.9402, -0.5951, 4.7154]]}
  config302: {r_ohm: 2.7995, x_ohm: 1.4855, b_us: 4.2249}
  config303: {r_ohm: 2.7995, x_ohm: 1.4855, b_us: 4.2249}
  config304: {r_ohm: 1.9217, x_ohm: 1.4212, b_us: 4.3637}
load_models:
  constant power: {v_pu: [0.7, 1.4]}
  constant current: {exponents: [1, 1], v_pu: [0.7, 1.4]}
lines:
  - {from: 800, to: 802, name: "800-802", code: config300, length: 0.4886364}
  - {from: 802, to: 806, name: "802-806", code: config300, length: 0.3276515}
  - {from: 806, to: 808, name: "806-808", code: config300, length: 6.104167}
  - {from: 808, to: 810, name: "808-810", conductors: [2], code: config303, length: 1.099242}
  - {from: 808, to: 812, name: "808-812", code: config300, length: 7.102273}
  - {from: 812, to: 814, name: "812-814", code: config300, length: 5.630682}
  - {from: "814r", to: 850, name: "814-850", code: config301, length: 0.001893939}
  - {from: 816, to: 818, name: "816-818", conductors: [1], code: config302, length: 0.3238636}
  - {from: 816, to: 824, name: "816-824", code: config301, length: 1.933712}
  - {from: 818, to: 820, name: "818-820", conductors: [1], code: config302, length: 9.119318}
  - {from: 820, to: 822, name: "820-822", conductors: [1], code: config302, length: 2.602273}
  - {from: 824, to: 826, name: "824-826", conductors: [2], code: config303, length: 0.5738636}
  - {from: 824, to: 828, name: "824-828", code: config301, length: 0.1590909}
  - {from: 828, to: 830, name: "828-830", code: config301, length: 3.871212}
  - {from: 830, to: 854, name: "830-854", code: config301, length: 0.09848485}
  - {from: 832, to: 858, name: "832-858", code: config301, length: 0.9280303}
  - {from: 834, to: 842, name: "834-842", code: config301, length: 0.0530303}
  - {from: 834, to: 860, name: "834-860", code: config301, length: 0.3825758}
  - {from: 836, to: 840, name: "836-840", code: config301, length: 0.1628788}
  - {from: 836, to: 862, name: "836-862", code: config301, length: 0.0530303}
  - {from: 842, to: 844, name: "842-844", code: config301, length: 0.2556818}
  - {from: 844, to: 846, name: "844-846", code: config301, length: 0.6893939}
  - {from: 846, to: 848, name: "846-848", code: config301, length: 0.1003788}
  - {from: 850, to: 816, name: "850-816", code: config301, length: 0.05871212}
  - {from: "852r", to: 832, name: "852-832", code: config301, length: 0.001893939}
  - {from: 854, to: 852, name: "854-852", code: config301, length: 6.975379}
  - {from: 854, to: 856, name: "854-856", conductors: [2], code: config303, length: 4.418561}
  - {from: 858, to: 834, name: "858-834", code: config301, length: 1.104167}
  - {from: 858, to: 864, name: "858-864", conductors: [1], code: config302, length: 0.3068182}
  - {from: 860, to: 836, name: "860-836", code: config301, length: 0.5075758}
  - {from: 862, to: 838, name: "862-838", conductors: [2], code: config304, length: 0.9204545}
  - {from: 888, to: 890, name: "888-890", code: config300, length: 2}
transformers:
  reg814a:
    kva: 10000
    windings:
      - {bus: 814, kv: 14.376, conductors: [1], r_percent: 5.0e-05}
      - {bus: "814r", kv: 14.376, conductors: [1], r_percent: 5.0e-05, tap: 1.075, regulator: {target_pu: 1.01836, band_pu: 0.0166945, r_ohm: 3.24, x_ohm: 1.92}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg814b:
    kva: 10000
    windings:
      - {bus: 814, kv: 14.376, conductors: [2], r_percent: 5.0e-05}
      - {bus: "814r", kv: 14.376, conductors: [2], r_percent: 5.0e-05, tap: 1.03125, regulator: {target_pu: 1.01836, band_pu: 0.0166945, r_ohm: 3.24, x_ohm: 1.92}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg814c:
    kva: 10000
    windings:
      - {bus: 814, kv: 14.376, conductors: [3], r_percent: 5.0e-05}
      - {bus: "814r", kv: 14.376, conductors: [3], r_percent: 5.0e-05, tap: 1.03125, regulator: {target_pu: 1.01836, band_pu: 0.0166945, r_ohm: 3.24, x_ohm: 1.92}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg852a:
    kva: 10000
    windings:
      - {bus: 852, kv: 14.376, conductors: [1], r_percent: 5.0e-05}
      - {bus: "852r", kv: 14.376, conductors: [1], r_percent: 5.0e-05, tap: 1.08125, regulator: {target_pu: 1.03506, band_pu: 0.0166945, r_ohm: 3, x_ohm: 1.8}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg852b:
    kva: 10000
    windings:
      - {bus: 852, kv: 14.376, conductors: [2], r_percent: 5.0e-05}
      - {bus: "852r", kv: 14.376, conductors: [2], r_percent: 5.0e-05, tap: 1.06875, regulator: {target_pu: 1.03506, band_pu: 0.0166945, r_ohm: 3, x_ohm: 1.8}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg852c:
    kva: 10000
    windings:
      - {bus: 852, kv: 14.376, conductors: [3], r_percent: 5.0e-05}
      - {bus: "852r", kv: 14.376, conductors: [3], r_percent: 5.0e-05, tap: 1.075, regulator: {target_pu: 1.03506, band_pu: 0.0166945, r_ohm: 3, x_ohm: 1.8}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  "832-888":
    kva: 500
    windings: [{bus: 832, kv: 24.9, r_percent: 0.95}, {bus: 888, kv: 4.16, r_percent: 0.95}]
    x_percent: 4.08
buses:
  802:
    loads:
      - {kw: 15, kvar: 7.5, kv: 14.376, model: constant power, name: "802b_pq", conductors: [2]}
      - {kw: 12.5, kvar: 7, kv: 14.376, model: constant power, name: "802c_pq", conductors: [3]}
    inverters:
      pv_802b_pq: {kva: 16.5, pv_kw: 15, conductors: [2]}
      pv_802c_pq: {kva: 13.75, pv_kw: 12.5, conductors: [3]}
  806:
    loads:
      - {kw: 15, kvar: 7.5, kv: 14.376, model: constant power, name: "806b_pq", conductors: [2]}
      - {kw: 12.5, kvar: 7, kv: 14.376, model: constant power, name: "806c_pq", conductors: [3]}
    inverters:
      pv_806b_pq: {kva: 16.5, pv_kw: 15, conductors: [2]}
      pv_806c_pq: {kva: 13.75, pv_kw: 12.5, conductors: [3]}
  808:
    loads: [{kw: 8, kvar: 4, kv: 14.376, model: constant current, name: "808b_i", conductors: [2]}]
    inverters: {pv_808b_i: {kva: 8.8, pv_kw: 8, conductors: [2]}}
  810:
    loads: [{kw: 8, kvar: 4, kv: 14.376, model: constant current, name: "810b_i", conductors: [2]}]
    inverters: {pv_810b_i: {kva: 8.8, pv_kw: 8, conductors: [2]}}
  816:
    loads:
      - {kw: 2.5, kvar: 1, model: constant current, name: "816bc_i", conductors: [2, 3], connection: delta}
    inverters: {pv_816bc_i: {kva: 2.75, pv_kw: 2.5, conductors: [2, 3], connection: delta}}
  818:
    loads: [{kw: 17, kvar: 8.5, kv: 14.376, model: impedance, name: "818a_z", conductors: [1]}]
    inverters: {pv_818a_z: {kva: 18.7, pv_kw: 17, conductors: [1]}}
  820:
    loads:
      - {kw: 67.5, kvar: 35, kv: 14.376, model: constant power, name: "820a_pq", conductors: [1]}
      - {kw: 17, kvar: 8.5, kv: 14.376, model: impedance, name: "820a_z", conductors: [1]}
    inverters:
      pv_820a_pq: {kva: 74.25, pv_kw: 67.5, conductors: [1]}
      pv_820a_z: {kva: 18.7, pv_kw: 17, conductors: [1]}
  822:
    loads: [{kw: 67.5, kvar: 35, kv: 14.376, model: constant power, name: "822a_pq", conductors: [1]}]
    inverters: {pv_822a_pq: {kva: 74.25, pv_kw: 67.5, conductors: [1]}}
  824:
    loads:
      - {kw: 20, kvar: 10, kv: 14.376, model: constant current, name: "824b_i", conductors: [2]}
      - {kw: 2.5, kvar: 1, model: constant current, name: "824bc_i", conductors: [2, 3], connection: delta}
      - {kw: 2, kvar: 1, kv: 14.376, model: constant power, name: "824c_pq", conductors: [3]}
    inverters:
      pv_824b_i: {kva: 22, pv_kw: 20, conductors: [2]}
      pv_824bc_i: {kva: 2.75, pv_kw: 2.5, conductors: [2, 3], connection: delta}
      pv_824c_pq: {kva: 2.2, pv_kw: 2, conductors: [3]}
  826:
    loads: [{kw: 20, kvar: 10, kv: 14.376, model: constant current, name: "826b_i", conductors: [2]}]
    inverters: {pv_826b_i: {kva: 22, pv_kw: 20, conductors: [2]}}
  828:
    loads:
      - {kw: 3.5, kvar: 1.5, kv: 14.376, model: constant power, name: "828a_pq", conductors: [1]}
      - {kw: 2, kvar: 1, kv: 14.376, model: constant power, name: "828c_pq", conductors: [3]}
    inverters:
      pv_828a_pq: {kva: 3.85, pv_kw: 3.5, conductors: [1]}
      pv_828c_pq: {kva: 2.2, pv_kw: 2, conductors: [3]}
  830:
    loads:
      - {kw: 3.5, kvar: 1.5, kv: 14.376, model: constant power, name: "830a_pq", conductors: [1]}
      - {kw: 10, kvar: 5, model: impedance, name: "830ab_z", conductors: [1, 2], connection: delta}
      - {kw: 10, kvar: 5, model: impedance, name: "830bc_z", conductors: [2, 3], connection: delta}
      - {kw: 25, kvar: 10, model: impedance, name: "830ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_830a_pq: {kva: 3.85, pv_kw: 3.5, conductors: [1]}
      pv_830ab_z: {kva: 11, pv_kw: 10, conductors: [1, 2], connection: delta}
      pv_830bc_z: {kva: 11, pv_kw: 10, conductors: [2, 3], connection: delta}
      pv_830ca_z: {kva: 27.5, pv_kw: 25, conductors: [3, 1], connection: delta}
  832:
    loads:
      - {kw: 3.5, kvar: 1.5, model: impedance, name: "832ab_z", conductors: [1, 2], connection: delta}
      - {kw: 1, kvar: 0.5, model: impedance, name: "832bc_z", conductors: [2, 3], connection: delta}
      - {kw: 3, kvar: 1.5, model: impedance, name: "832ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_832ab_z: {kva: 3.85, pv_kw: 3.5, conductors: [1, 2], connection: delta}
      pv_832bc_z: {kva: 1.1, pv_kw: 1, conductors: [2, 3], connection: delta}
      pv_832ca_z: {kva: 3.3, pv_kw: 3, conductors: [3, 1], connection: delta}
  834:
    loads:
      - {kw: 2, kvar: 1, model: constant power, name: "834ab_pq", conductors: [1, 2], connection: delta}
      - {kw: 8, kvar: 4, model: impedance, name: "834ab_z", conductors: [1, 2], connection: delta}
      - {kw: 7.5, kvar: 4, model: constant power, name: "834bc_pq", conductors: [2, 3], connection: delta}
      - {kw: 10, kvar: 5, model: impedance, name: "834bc_z", conductors: [2, 3], connection: delta}
      - {kw: 6.5, kvar: 3.5, model: constant power, name: "834ca_pq", conductors: [3, 1], connection: delta}
      - {kw: 55, kvar: 27.5, model: impedance, name: "834ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_834ab_pq: {kva: 2.2, pv_kw: 2, conductors: [1, 2], connection: delta}
      pv_834ab_z: {kva: 8.8, pv_kw: 8, conductors: [1, 2], connection: delta}
      pv_834bc_pq: {kva: 8.25, pv_kw: 7.5, conductors: [2, 3], connection: delta}
      pv_834bc_z: {kva: 11, pv_kw: 10, conductors: [2, 3], connection: delta}
      pv_834ca_pq: {kva: 7.15, pv_kw: 6.5, conductors: [3, 1], connection: delta}
      pv_834ca_z: {kva: 60.5, pv_kw: 55, conductors: [3, 1], connection: delta}
  836:
    loads:
      - {kw: 15, kvar: 7.5, model: constant power, name: "836ab_pq", conductors: [1, 2], connection: delta}
      - {kw: 9, kvar: 4.5, model: constant current, name: "836ab_i", conductors: [1, 2], connection: delta}
      - {kw: 5, kvar: 3, model: constant power, name: "836bc_pq", conductors: [2, 3], connection: delta}
      - {kw: 11, kvar: 5.5, model: constant current, name: "836bc_i", conductors: [2, 3], connection: delta}
      - {kw: 21, kvar: 11, model: constant power, name: "836ca_pq", conductors: [3, 1], connection: delta}
    inverters:
      pv_836ab_pq: {kva: 16.5, pv_kw: 15, conductors: [1, 2], connection: delta}
      pv_836ab_i: {kva: 9.9, pv_kw: 9, conductors: [1, 2], connection: delta}
      pv_836bc_pq: {kva: 5.5, pv_kw: 5, conductors: [2, 3], connection: delta}
      pv_836bc_i: {kva: 12.1, pv_kw: 11, conductors: [2, 3], connection: delta}
      pv_836ca_pq: {kva: 23.1, pv_kw: 21, conductors: [3, 1], connection: delta}
  838:
    loads: [{kw: 14, kvar: 7, kv: 14.376, model: constant power, name: "838b_pq", conductors: [2]}]
    inverters: {pv_838b_pq: {kva: 15.4, pv_kw: 14, conductors: [2]}}
  840:
    loads:
      - {kw: 9, kvar: 4.5, model: constant current, name: "840ab_i", conductors: [1, 2], connection: delta}
      - {kw: 27, kvar: 21, model: constant current, name: "840abc_i"}
      - {kw: 11, kvar: 5.5, model: constant current, name: "840bc_i", conductors: [2, 3], connection: delta}
    inverters:
      pv_840ab_i: {kva: 9.9, pv_kw: 9, conductors: [1, 2], connection: delta}
      pv_840abc_i: {kva: 29.7, pv_kw: 27}
      pv_840bc_i: {kva: 12.1, pv_kw: 11, conductors: [2, 3], connection: delta}
  842:
    loads: [{kw: 4.5, kvar: 2.5, kv: 14.376, model: constant power, name: "842a_pq", conductors: [1]}]
    inverters: {pv_842a_pq: {kva: 4.95, pv_kw: 4.5, conductors: [1]}}
  844:
    loads:
      - {kw: 4.5, kvar: 2.5, kv: 14.376, model: constant power, name: "844a_pq", conductors: [1]}
      - {kw: 405, kvar: 315, model: impedance, name: "844abc_z"}
      - {kw: 12.5, kvar: 6, kv: 14.376, model: constant power, name: "844b_pq", conductors: [2]}
      - {kw: 10, kvar: 5.5, kv: 14.376, model: constant power, name: "844c_pq", conductors: [3]}
    inverters:
      pv_844a_pq: {kva: 4.95, pv_kw: 4.5, conductors: [1]}
      pv_844abc_z: {kva: 445.5, pv_kw: 405}
      pv_844b_pq: {kva: 13.75, pv_kw: 12.5, conductors: [2]}
      pv_844c_pq: {kva: 11, pv_kw: 10, conductors: [3]}
    capacitors: {844: {kvar: 300}}
  846:
    loads:
      - {kw: 24, kvar: 11.5, kv: 14.376, model: constant power, name: "846b_pq", conductors: [2]}
      - {kw: 10, kvar: 5.5, kv: 14.376, model: constant power, name: "846c_pq", conductors: [3]}
    inverters:
      pv_846b_pq: {kva: 26.4, pv_kw: 24, conductors: [2]}
      pv_846c_pq: {kva: 11, pv_kw: 10, conductors: [3]}
  848:
    loads:
      - {kw: 60, kvar: 48, model: constant power, name: "848abc_pq", connection: delta}
      - {kw: 11.5, kvar: 5.5, kv: 14.376, model: constant power, name: "848b_pq", conductors: [2]}
    inverters:
      pv_848abc_pq: {kva: 66, pv_kw: 60, connection: delta}
      pv_848b_pq: {kva: 12.65, pv_kw: 11.5, conductors: [2]}
    capacitors: {848: {kvar: 450}}
  854:
    loads: [{kw: 2, kvar: 1, kv: 14.376, model: constant power, name: "854b_pq", conductors: [2]}]
    inverters: {pv_854b_pq: {kva: 2.2, pv_kw: 2, conductors: [2]}}
  856:
    loads: [{kw: 2, kvar: 1, kv: 14.376, model: constant power, name: "856b_pq", conductors: [2]}]
    inverters: {pv_856b_pq: {kva: 2.2, pv_kw: 2, conductors: [2]}}
  858:
    loads:
      - {kw: 1, kvar: 0.5, kv: 14.376, model: constant power, name: "858a_pq", conductors: [1]}
      - {kw: 2, kvar: 1, model: constant power, name: "858ab_pq", conductors: [1, 2], connection: delta}
      - {kw: 3.5, kvar: 1.5, model: impedance, name: "858ab_z", conductors: [1, 2], connection: delta}
      - {kw: 7.5, kvar: 4, model: constant power, name: "858bc_pq", conductors: [2, 3], connection: delta}
      - {kw: 1, kvar: 0.5, model: impedance, name: "858bc_z", conductors: [2, 3], connection: delta}
      - {kw: 6.5, kvar: 3.5, model: constant power, name: "858ca_pq", conductors: [3, 1], connection: delta}
      - {kw: 3, kvar: 1.5, model: impedance, name: "858ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_858a_pq: {kva: 1.1, pv_kw: 1, conductors: [1]}
      pv_858ab_pq: {kva: 2.2, pv_kw: 2, conductors: [1, 2], connection: delta}
      pv_858ab_z: {kva: 3.85, pv_kw: 3.5, conductors: [1, 2], connection: delta}
      pv_858bc_pq: {kva: 8.25, pv_kw: 7.5, conductors: [2, 3], connection: delta}
      pv_858bc_z: {kva: 1.1, pv_kw: 1, conductors: [2, 3], connection: delta}
      pv_858ca_pq: {kva: 7.15, pv_kw: 6.5, conductors: [3, 1], connection: delta}
      pv_858ca_z: {kva: 3.3, pv_kw: 3, conductors: [3, 1], connection: delta}
  860:
    loads:
      - {kw: 15, kvar: 7.5, model: constant power, name: "860ab_pq", conductors: [1, 2], connection: delta}
      - {kw: 8, kvar: 4, model: impedance, name: "860ab_z", conductors: [1, 2], connection: delta}
      - {kw: 60, kvar: 48, model: constant power, name: "860abc_pq"}
      - {kw: 5, kvar: 3, model: constant power, name: "860bc_pq", conductors: [2, 3], connection: delta}
      - {kw: 10, kvar: 5, model: impedance, name: "860bc_z", conductors: [2, 3], connection: delta}
      - {kw: 21, kvar: 11, model: constant power, name: "860ca_pq", conductors: [3, 1], connection: delta}
      - {kw: 55, kvar: 27.5, model: impedance, name: "860ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_860ab_pq: {kva: 16.5, pv_kw: 15, conductors: [1, 2], connection: delta}
      pv_860ab_z: {kva: 8.8, pv_kw: 8, conductors: [1, 2], connection: delta}
      pv_860abc_pq: {kva: 66, pv_kw: 60}
      pv_860bc_pq: {kva: 5.5, pv_kw: 5, conductors: [2, 3], connection: delta}
      pv_860bc_z: {kva: 11, pv_kw: 10, conductors: [2, 3], connection: delta}
      pv_860ca_pq: {kva: 23.1, pv_kw: 21, conductors: [3, 1], connection: delta}
      pv_860ca_z: {kva: 60.5, pv_kw: 55, conductors: [3, 1], connection: delta}
  862:
    loads: [{kw: 14, kvar: 7, kv: 14.376, model: constant power, name: "862b_pq", conductors: [2]}]
    inverters: {pv_862b_pq: {kva: 15.4, pv_kw: 14, conductors: [2]}}
  864:
    loads: [{kw: 1, kvar: 0.5, kv: 14.376, model: constant power, name: "864a_pq", conductors: [1]}]
    inverters: {pv_864a_pq: {kva: 1.1, pv_kw: 1, conductors: [1]}}
  890:
    loads: [{kw: 450, kvar: 225, model: constant current, name: "890abc_i", connection: delta}]
    inverters: {pv_890abc_i: {kva: 495, pv_kw: 450, connection: delta}}
