# The IEEE 123 Node Test Feeder, phase by phase. Beside each load, and on its conductors, is PV of 100% of that
# load on an inverter of 110%. The band is 0.95-1.05 pu. Lengths are in miles.
#
# The feeder's figures are published by the IEEE PES Distribution System Analysis Subcommittee.
# docs/reference/data.md says what was simplified.
format: 2
name: feeder123_unbalanced
model: three-phase
base_kv: 4.16
source: {bus: 150, x_ohm: 1.0e-05}
opendss: ../opendss/ieee123.dss
voltage: {min_pu: 0.95, max_pu: 1.05}
line_codes:
  config1: {r_ohm: [[0.4576], [0.156, 0.4666], [0.1535, 0.158, 0.4615]], x_ohm: [[1.078], [0.5017, 1.0482], [0.3849, 0.4236, 1.0651]], b_us: [[5.6764], [-1.8319, 5.981], [-0.6982, -1.1645, 5.397]]}
  config2: {r_ohm: [[0.4666], [0.158, 0.4615], [0.156, 0.1535, 0.4576]], x_ohm: [[1.0482], [0.4236, 1.0651], [0.5017, 0.3849, 1.078]], b_us: [[5.981], [-1.1645, 5.397], [-1.8319, -0.6982, 5.6764]]}
  config3: {r_ohm: [[0.4615], [0.1535, 0.4576], [0.158, 0.156, 0.4666]], x_ohm: [[1.0651], [0.3849, 1.078], [0.4236, 0.5017, 1.0482]], b_us: [[5.397], [-0.6982, 5.6764], [-1.1645, -1.8319, 5.981]]}
  config4: {r_ohm: [[0.4615], [0.158, 0.4666], [0.1535, 0.156, 0.4576]], x_ohm: [[1.0651], [0.4236, 1.0482], [0.3849, 0.5017, 1.078]], b_us: [[5.397], [-1.1645, 5.981], [-0.6982, -1.8319, 5.6764]]}
  config5: {r_ohm: [[0.4666], [0.156, 0.4576], [0.158, 0.1535, 0.4615]], x_ohm: [[1.0482], [0.5017, 1.078], [0.4236, 0.3849, 1.0651]], b_us: [[5.981], [-1.8319, 5.6764], [-1.1645, -0.6982, 5.397]]}
  config6: {r_ohm: [[0.4576], [0.1535, 0.4615], [0.156, 0.158, 0.4666]], x_ohm: [[1.078], [0.3849, 1.0651], [0.5017, 0.4236, 1.0482]], b_us: [[5.6764], [-0.6982, 5.397], [-1.8319, -1.1645, 5.981]]}
  config7: {r_ohm: [[0.4576], [0.1535, 0.4615]], x_ohm: [[1.078], [0.3849, 1.0651]], b_us: [[5.1154], [-1.0549, 5.1704]]}
  config8: {r_ohm: [[0.4576], [0.1535, 0.4615]], x_ohm: [[1.078], [0.3849, 1.0651]], b_us: [[5.1154], [-1.0549, 5.1704]]}
  config9: {r_ohm: 1.3292, x_ohm: 1.3475, b_us: 4.5194}
  config10: {r_ohm: 1.3292, x_ohm: 1.3475, b_us: 4.5194}
  config11: {r_ohm: 1.3292, x_ohm: 1.3475, b_us: 4.5194}
  config12: {r_ohm: [[1.5209], [0.5198, 1.5329], [0.4924, 0.5198, 1.5209]], x_ohm: [[0.7521], [0.2775, 0.7162], [0.2157, 0.2775, 0.7521]], b_us: 67.2213}
load_models:
  constant power: {v_pu: [0.7, 1.4]}
  constant current: {exponents: [1, 1], v_pu: [0.7, 1.4]}
lines:
  - {from: 1, to: 2, name: "1-2", conductors: [2], code: config10, length: 0.03314394}
  - {from: 1, to: 3, name: "1-3", conductors: [3], code: config11, length: 0.04734848}
  - {from: 1, to: 7, name: "1-7", code: config1, length: 0.05681818}
  - {from: 3, to: 4, name: "3-4", conductors: [3], code: config11, length: 0.03787879}
  - {from: 3, to: 5, name: "3-5", conductors: [3], code: config11, length: 0.06155303}
  - {from: 5, to: 6, name: "5-6", conductors: [3], code: config11, length: 0.04734848}
  - {from: 7, to: 8, name: "7-8", code: config1, length: 0.03787879}
  - {from: 8, to: 9, name: "8-9", conductors: [1], code: config9, length: 0.04261364}
  - {from: 8, to: 12, name: "8-12", conductors: [2], code: config10, length: 0.04261364}
  - {from: 8, to: 13, name: "8-13", code: config1, length: 0.05681818}
  - {from: "9r", to: 14, name: "9-14", conductors: [1], code: config9, length: 0.08049242}
  - {from: 13, to: 18, name: "13-18", code: config2, length: 0.15625}
  - {from: 13, to: 34, name: "13-34", conductors: [3], code: config11, length: 0.02840909}
  - {from: 13, to: 152, r_ohm: 0.1, x_ohm: 0.1, name: "13-152", length: 0.001}
  - {from: 14, to: 10, name: "14-10", conductors: [1], code: config9, length: 0.04734848}
  - {from: 14, to: 11, name: "14-11", conductors: [1], code: config9, length: 0.04734848}
  - {from: 15, to: 16, name: "15-16", conductors: [3], code: config11, length: 0.07102273}
  - {from: 15, to: 17, name: "15-17", conductors: [3], code: config11, length: 0.06628788}
  - {from: 18, to: 19, name: "18-19", conductors: [1], code: config9, length: 0.04734848}
  - {from: 18, to: 21, name: "18-21", code: config2, length: 0.05681818}
  - {from: 18, to: 135, r_ohm: 0.1, x_ohm: 0.1, name: "18-135", length: 0.001}
  - {from: 19, to: 20, name: "19-20", conductors: [1], code: config9, length: 0.06155303}
  - {from: 21, to: 22, name: "21-22", conductors: [2], code: config10, length: 0.09943182}
  - {from: 21, to: 23, name: "21-23", code: config2, length: 0.04734848}
  - {from: 23, to: 24, name: "23-24", conductors: [3], code: config11, length: 0.1041667}
  - {from: 23, to: 25, name: "23-25", code: config2, length: 0.05208333}
  - {from: "25r", to: 26, name: "25-26", conductors: [1, 3], code: config7, length: 0.06628788}
  - {from: 25, to: 28, name: "25-28", code: config2, length: 0.03787879}
  - {from: 26, to: 27, name: "26-27", conductors: [1, 3], code: config7, length: 0.05208333}
  - {from: 26, to: 31, name: "26-31", conductors: [3], code: config11, length: 0.04261364}
  - {from: 27, to: 33, name: "27-33", conductors: [1], code: config9, length: 0.09469697}
  - {from: 28, to: 29, name: "28-29", code: config2, length: 0.05681818}
  - {from: 29, to: 30, name: "29-30", code: config2, length: 0.06628788}
  - {from: 30, to: 250, name: "30-250", code: config2, length: 0.03787879}
  - {from: 31, to: 32, name: "31-32", conductors: [3], code: config11, length: 0.05681818}
  - {from: 34, to: 15, name: "34-15", conductors: [3], code: config11, length: 0.01893939}
  - {from: 35, to: 36, name: "35-36", conductors: [1, 2], code: config8, length: 0.1231061}
  - {from: 35, to: 40, name: "35-40", code: config1, length: 0.04734848}
  - {from: 36, to: 37, name: "36-37", conductors: [1], code: config9, length: 0.05681818}
  - {from: 36, to: 38, name: "36-38", conductors: [2], code: config10, length: 0.04734848}
  - {from: 38, to: 39, name: "38-39", conductors: [2], code: config10, length: 0.06155303}
  - {from: 40, to: 41, name: "40-41", conductors: [3], code: config11, length: 0.06155303}
  - {from: 40, to: 42, name: "40-42", code: config1, length: 0.04734848}
  - {from: 42, to: 43, name: "42-43", conductors: [2], code: config10, length: 0.09469697}
  - {from: 42, to: 44, name: "42-44", code: config1, length: 0.03787879}
  - {from: 44, to: 45, name: "44-45", conductors: [1], code: config9, length: 0.03787879}
  - {from: 44, to: 47, name: "44-47", code: config1, length: 0.04734848}
  - {from: 45, to: 46, name: "45-46", conductors: [1], code: config9, length: 0.05681818}
  - {from: 47, to: 48, name: "47-48", code: config4, length: 0.02840909}
  - {from: 47, to: 49, name: "47-49", code: config4, length: 0.04734848}
  - {from: 49, to: 50, name: "49-50", code: config4, length: 0.04734848}
  - {from: 50, to: 51, name: "50-51", code: config4, length: 0.04734848}
  - {from: 51, to: 151, name: "51-151", code: config4, length: 0.09469697}
  - {from: 52, to: 53, name: "52-53", code: config1, length: 0.03787879}
  - {from: 53, to: 54, name: "53-54", code: config1, length: 0.02367424}
  - {from: 54, to: 55, name: "54-55", code: config1, length: 0.05208333}
  - {from: 54, to: 57, name: "54-57", code: config3, length: 0.06628788}
  - {from: 55, to: 56, name: "55-56", code: config1, length: 0.05208333}
  - {from: 57, to: 58, name: "57-58", conductors: [2], code: config10, length: 0.04734848}
  - {from: 57, to: 60, name: "57-60", code: config3, length: 0.1420455}
  - {from: 58, to: 59, name: "58-59", conductors: [2], code: config10, length: 0.04734848}
  - {from: 60, to: 61, name: "60-61", code: config5, length: 0.1041667}
  - {from: 60, to: 62, name: "60-62", code: config12, length: 0.04734848}
  - {from: 60, to: 160, r_ohm: 0.1, x_ohm: 0.1, name: "60-160", length: 0.001}
  - {from: 62, to: 63, name: "62-63", code: config12, length: 0.03314394}
  - {from: 63, to: 64, name: "63-64", code: config12, length: 0.06628788}
  - {from: 64, to: 65, name: "64-65", code: config12, length: 0.08049242}
  - {from: 65, to: 66, name: "65-66", code: config12, length: 0.06155303}
  - {from: 67, to: 68, name: "67-68", conductors: [1], code: config9, length: 0.03787879}
  - {from: 67, to: 72, name: "67-72", code: config3, length: 0.05208333}
  - {from: 67, to: 97, name: "67-97", code: config3, length: 0.04734848}
  - {from: 68, to: 69, name: "68-69", conductors: [1], code: config9, length: 0.05208333}
  - {from: 69, to: 70, name: "69-70", conductors: [1], code: config9, length: 0.06155303}
  - {from: 70, to: 71, name: "70-71", conductors: [1], code: config9, length: 0.05208333}
  - {from: 72, to: 73, name: "72-73", conductors: [3], code: config11, length: 0.05208333}
  - {from: 72, to: 76, name: "72-76", code: config3, length: 0.03787879}
  - {from: 73, to: 74, name: "73-74", conductors: [3], code: config11, length: 0.06628788}
  - {from: 74, to: 75, name: "74-75", conductors: [3], code: config11, length: 0.07575758}
  - {from: 76, to: 77, name: "76-77", code: config6, length: 0.07575758}
  - {from: 76, to: 86, name: "76-86", code: config3, length: 0.1325758}
  - {from: 77, to: 78, name: "77-78", code: config6, length: 0.01893939}
  - {from: 78, to: 79, name: "78-79", code: config6, length: 0.04261364}
  - {from: 78, to: 80, name: "78-80", code: config6, length: 0.08996212}
  - {from: 80, to: 81, name: "80-81", code: config6, length: 0.03314394}
  - {from: 81, to: 82, name: "81-82", code: config6, length: 0.04734848}
  - {from: 81, to: 84, name: "81-84", conductors: [3], code: config11, length: 0.1278409}
  - {from: 82, to: 83, name: "82-83", code: config6, length: 0.04734848}
  - {from: 84, to: 85, name: "84-85", conductors: [3], code: config11, length: 0.08996212}
  - {from: 86, to: 87, name: "86-87", code: config6, length: 0.08522727}
  - {from: 87, to: 88, name: "87-88", conductors: [1], code: config9, length: 0.03314394}
  - {from: 87, to: 89, name: "87-89", code: config6, length: 0.05208333}
  - {from: 89, to: 90, name: "89-90", conductors: [2], code: config10, length: 0.04734848}
  - {from: 89, to: 91, name: "89-91", code: config6, length: 0.04261364}
  - {from: 91, to: 92, name: "91-92", conductors: [3], code: config11, length: 0.05681818}
  - {from: 91, to: 93, name: "91-93", code: config6, length: 0.04261364}
  - {from: 93, to: 94, name: "93-94", conductors: [1], code: config9, length: 0.05208333}
  - {from: 93, to: 95, name: "93-95", code: config6, length: 0.05681818}
  - {from: 95, to: 96, name: "95-96", conductors: [2], code: config10, length: 0.03787879}
  - {from: 97, to: 98, name: "97-98", code: config3, length: 0.05208333}
  - {from: 97, to: 197, r_ohm: 0.1, x_ohm: 0.1, name: "97-197", length: 0.001}
  - {from: 98, to: 99, name: "98-99", code: config3, length: 0.1041667}
  - {from: 99, to: 100, name: "99-100", code: config3, length: 0.05681818}
  - {from: 100, to: 450, name: "100-450", code: config3, length: 0.1515152}
  - {from: 101, to: 102, name: "101-102", conductors: [3], code: config11, length: 0.04261364}
  - {from: 101, to: 105, name: "101-105", code: config3, length: 0.05208333}
  - {from: 102, to: 103, name: "102-103", conductors: [3], code: config11, length: 0.06155303}
  - {from: 103, to: 104, name: "103-104", conductors: [3], code: config11, length: 0.1325758}
  - {from: 105, to: 106, name: "105-106", conductors: [2], code: config10, length: 0.04261364}
  - {from: 105, to: 108, name: "105-108", code: config3, length: 0.06155303}
  - {from: 106, to: 107, name: "106-107", conductors: [2], code: config10, length: 0.1089015}
  - {from: 108, to: 109, name: "108-109", conductors: [1], code: config9, length: 0.08522727}
  - {from: 108, to: 300, name: "108-300", code: config3, length: 0.1893939}
  - {from: 109, to: 110, name: "109-110", conductors: [1], code: config9, length: 0.05681818}
  - {from: 110, to: 111, name: "110-111", conductors: [1], code: config9, length: 0.1089015}
  - {from: 110, to: 112, name: "110-112", conductors: [1], code: config9, length: 0.02367424}
  - {from: 112, to: 113, name: "112-113", conductors: [1], code: config9, length: 0.09943182}
  - {from: 113, to: 114, name: "113-114", conductors: [1], code: config9, length: 0.06155303}
  - {from: 135, to: 35, name: "135-35", code: config4, length: 0.07102273}
  - {from: 149, to: 1, name: "149-1", code: config1, length: 0.07575758}
  - {from: 152, to: 52, name: "152-52", code: config1, length: 0.07575758}
  - {from: "160r", to: 67, name: "160-67", code: config6, length: 0.06628788}
  - {from: 197, to: 101, name: "197-101", code: config3, length: 0.04734848}
transformers:
  reg150:
    kva: 10000
    windings:
      - {bus: 150, kv: 4.16, r_percent: 5.0e-05}
      - {bus: 149, kv: 4.16, r_percent: 5.0e-05, tap: 1.04375, regulator: {target_pu: 0.99926, band_pu: 0.0166543, r_ohm: 0.0857143, x_ohm: 0.214286}}
    x_percent: 0.001
    earthing_ppm: 0
  reg9a:
    kva: 10000
    windings:
      - {bus: 9, kv: 2.4018, conductors: [1], r_percent: 5.0e-05}
      - {bus: "9r", kv: 2.4018, conductors: [1], r_percent: 5.0e-05, tap: 0.99375, regulator: {target_pu: 0.999251, band_pu: 0.0166542, r_ohm: 0.16, x_ohm: 0.16}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg25a:
    kva: 10000
    windings:
      - {bus: 25, kv: 2.4018, conductors: [1], r_percent: 5.0e-05}
      - {bus: "25r", kv: 2.4018, conductors: [1], r_percent: 5.0e-05, regulator: {target_pu: 0.999251, band_pu: 0.00832709, r_ohm: 0.16, x_ohm: 0.16}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg25c:
    kva: 10000
    windings:
      - {bus: 25, kv: 2.4018, conductors: [3], r_percent: 5.0e-05}
      - {bus: "25r", kv: 2.4018, conductors: [3], r_percent: 5.0e-05, tap: 0.99375, regulator: {target_pu: 0.999251, band_pu: 0.00832709, r_ohm: 0.16, x_ohm: 0.16}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg160a:
    kva: 10000
    windings:
      - {bus: 160, kv: 2.4018, conductors: [1], r_percent: 5.0e-05}
      - {bus: "160r", kv: 2.4018, conductors: [1], r_percent: 5.0e-05, tap: 1.05, regulator: {target_pu: 1.03256, band_pu: 0.0166542, r_ohm: 0.04, x_ohm: 0.0866667}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg160b:
    kva: 10000
    windings:
      - {bus: 160, kv: 2.4018, conductors: [2], r_percent: 5.0e-05}
      - {bus: "160r", kv: 2.4018, conductors: [2], r_percent: 5.0e-05, tap: 1.00625, regulator: {target_pu: 1.03256, band_pu: 0.0166542, r_ohm: 0.0933333, x_ohm: 0.173333}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
  reg160c:
    kva: 10000
    windings:
      - {bus: 160, kv: 2.4018, conductors: [3], r_percent: 5.0e-05}
      - {bus: "160r", kv: 2.4018, conductors: [3], r_percent: 5.0e-05, tap: 1.03125, regulator: {target_pu: 1.03256, band_pu: 0.0166542, r_ohm: 0.0133333, x_ohm: 0.0933333}}
    x_percent: 0.001
    phases: 1
    earthing_ppm: 0
buses:
  1:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "1a_pq", conductors: [1]}]
    inverters: {pv_1a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  2:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "2b_pq", conductors: [2]}]
    inverters: {pv_2b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  4:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "4c_pq", conductors: [3]}]
    inverters: {pv_4c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  5:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "5c_i", conductors: [3]}]
    inverters: {pv_5c_i: {kva: 22, pv_kw: 20, conductors: [3]}}
  6:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "6c_z", conductors: [3]}]
    inverters: {pv_6c_z: {kva: 44, pv_kw: 40, conductors: [3]}}
  7:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "7a_pq", conductors: [1]}]
    inverters: {pv_7a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  9:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "9a_pq", conductors: [1]}]
    inverters: {pv_9a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  10:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "10a_i", conductors: [1]}]
    inverters: {pv_10a_i: {kva: 22, pv_kw: 20, conductors: [1]}}
  11:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "11a_z", conductors: [1]}]
    inverters: {pv_11a_z: {kva: 44, pv_kw: 40, conductors: [1]}}
  12:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "12b_pq", conductors: [2]}]
    inverters: {pv_12b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  16:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "16c_pq", conductors: [3]}]
    inverters: {pv_16c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  17:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "17c_pq", conductors: [3]}]
    inverters: {pv_17c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  19:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "19a_pq", conductors: [1]}]
    inverters: {pv_19a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  20:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant current, name: "20a_i", conductors: [1]}]
    inverters: {pv_20a_i: {kva: 44, pv_kw: 40, conductors: [1]}}
  22:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "22b_z", conductors: [2]}]
    inverters: {pv_22b_z: {kva: 44, pv_kw: 40, conductors: [2]}}
  24:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "24c_pq", conductors: [3]}]
    inverters: {pv_24c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  28:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant current, name: "28a_i", conductors: [1]}]
    inverters: {pv_28a_i: {kva: 44, pv_kw: 40, conductors: [1]}}
  29:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "29a_z", conductors: [1]}]
    inverters: {pv_29a_z: {kva: 44, pv_kw: 40, conductors: [1]}}
  30:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "30c_pq", conductors: [3]}]
    inverters: {pv_30c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  31:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "31c_pq", conductors: [3]}]
    inverters: {pv_31c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  32:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "32c_pq", conductors: [3]}]
    inverters: {pv_32c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  33:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant current, name: "33a_i", conductors: [1]}]
    inverters: {pv_33a_i: {kva: 44, pv_kw: 40, conductors: [1]}}
  34:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "34c_z", conductors: [3]}]
    inverters: {pv_34c_z: {kva: 44, pv_kw: 40, conductors: [3]}}
  35:
    loads: [{kw: 40, kvar: 20, model: constant power, name: "35ab_pq", conductors: [1, 2], connection: delta}]
    inverters: {pv_35ab_pq: {kva: 44, pv_kw: 40, conductors: [1, 2], connection: delta}}
  37:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "37a_z", conductors: [1]}]
    inverters: {pv_37a_z: {kva: 44, pv_kw: 40, conductors: [1]}}
  38:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "38b_i", conductors: [2]}]
    inverters: {pv_38b_i: {kva: 22, pv_kw: 20, conductors: [2]}}
  39:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "39b_pq", conductors: [2]}]
    inverters: {pv_39b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  41:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "41c_pq", conductors: [3]}]
    inverters: {pv_41c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  42:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "42a_pq", conductors: [1]}]
    inverters: {pv_42a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  43:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "43b_z", conductors: [2]}]
    inverters: {pv_43b_z: {kva: 44, pv_kw: 40, conductors: [2]}}
  45:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "45a_i", conductors: [1]}]
    inverters: {pv_45a_i: {kva: 22, pv_kw: 20, conductors: [1]}}
  46:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "46a_pq", conductors: [1]}]
    inverters: {pv_46a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  47:
    loads: [{kw: 105, kvar: 75, model: constant current, name: "47abc_i"}]
    inverters: {pv_47abc_i: {kva: 115.5, pv_kw: 105}}
  48:
    loads: [{kw: 210, kvar: 150, model: impedance, name: "48abc_z"}]
    inverters: {pv_48abc_z: {kva: 231, pv_kw: 210}}
  49:
    loads:
      - {kw: 35, kvar: 25, kv: 2.4018, model: constant power, name: "49a_pq", conductors: [1]}
      - {kw: 70, kvar: 50, kv: 2.4018, model: constant power, name: "49b_pq", conductors: [2]}
      - {kw: 35, kvar: 20, kv: 2.4018, model: constant power, name: "49c_pq", conductors: [3]}
    inverters:
      pv_49a_pq: {kva: 38.5, pv_kw: 35, conductors: [1]}
      pv_49b_pq: {kva: 77, pv_kw: 70, conductors: [2]}
      pv_49c_pq: {kva: 38.5, pv_kw: 35, conductors: [3]}
  50:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "50c_pq", conductors: [3]}]
    inverters: {pv_50c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  51:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "51a_pq", conductors: [1]}]
    inverters: {pv_51a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  52:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "52a_pq", conductors: [1]}]
    inverters: {pv_52a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  53:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "53a_pq", conductors: [1]}]
    inverters: {pv_53a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  55:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: impedance, name: "55a_z", conductors: [1]}]
    inverters: {pv_55a_z: {kva: 22, pv_kw: 20, conductors: [1]}}
  56:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "56b_pq", conductors: [2]}]
    inverters: {pv_56b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  58:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "58b_i", conductors: [2]}]
    inverters: {pv_58b_i: {kva: 22, pv_kw: 20, conductors: [2]}}
  59:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "59b_pq", conductors: [2]}]
    inverters: {pv_59b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  60:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "60a_pq", conductors: [1]}]
    inverters: {pv_60a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  62:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "62c_z", conductors: [3]}]
    inverters: {pv_62c_z: {kva: 44, pv_kw: 40, conductors: [3]}}
  63:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "63a_pq", conductors: [1]}]
    inverters: {pv_63a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  64:
    loads: [{kw: 75, kvar: 35, kv: 2.4018, model: constant current, name: "64b_i", conductors: [2]}]
    inverters: {pv_64b_i: {kva: 82.5, pv_kw: 75, conductors: [2]}}
  65:
    loads:
      - {kw: 35, kvar: 25, model: impedance, name: "65ab_z", conductors: [1, 2], connection: delta}
      - {kw: 35, kvar: 25, model: impedance, name: "65bc_z", conductors: [2, 3], connection: delta}
      - {kw: 70, kvar: 50, model: impedance, name: "65ca_z", conductors: [3, 1], connection: delta}
    inverters:
      pv_65ab_z: {kva: 38.5, pv_kw: 35, conductors: [1, 2], connection: delta}
      pv_65bc_z: {kva: 38.5, pv_kw: 35, conductors: [2, 3], connection: delta}
      pv_65ca_z: {kva: 77, pv_kw: 70, conductors: [3, 1], connection: delta}
  66:
    loads: [{kw: 75, kvar: 35, kv: 2.4018, model: constant power, name: "66c_pq", conductors: [3]}]
    inverters: {pv_66c_pq: {kva: 82.5, pv_kw: 75, conductors: [3]}}
  68:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "68a_pq", conductors: [1]}]
    inverters: {pv_68a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  69:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "69a_pq", conductors: [1]}]
    inverters: {pv_69a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  70:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "70a_pq", conductors: [1]}]
    inverters: {pv_70a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  71:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "71a_pq", conductors: [1]}]
    inverters: {pv_71a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  73:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "73c_pq", conductors: [3]}]
    inverters: {pv_73c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  74:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "74c_z", conductors: [3]}]
    inverters: {pv_74c_z: {kva: 44, pv_kw: 40, conductors: [3]}}
  75:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "75c_pq", conductors: [3]}]
    inverters: {pv_75c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  76:
    loads:
      - {kw: 105, kvar: 80, model: constant current, name: "76ab_i", conductors: [1, 2], connection: delta}
      - {kw: 70, kvar: 50, model: constant current, name: "76bc_i", conductors: [2, 3], connection: delta}
      - {kw: 70, kvar: 50, model: constant current, name: "76ca_i", conductors: [3, 1], connection: delta}
    inverters:
      pv_76ab_i: {kva: 115.5, pv_kw: 105, conductors: [1, 2], connection: delta}
      pv_76bc_i: {kva: 77, pv_kw: 70, conductors: [2, 3], connection: delta}
      pv_76ca_i: {kva: 77, pv_kw: 70, conductors: [3, 1], connection: delta}
  77:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "77b_pq", conductors: [2]}]
    inverters: {pv_77b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  79:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "79a_z", conductors: [1]}]
    inverters: {pv_79a_z: {kva: 44, pv_kw: 40, conductors: [1]}}
  80:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "80b_pq", conductors: [2]}]
    inverters: {pv_80b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  82:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "82a_pq", conductors: [1]}]
    inverters: {pv_82a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  83:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "83c_pq", conductors: [3]}]
    inverters: {pv_83c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
    capacitors: {83: {kvar: 600}}
  84:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "84c_pq", conductors: [3]}]
    inverters: {pv_84c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  85:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "85c_pq", conductors: [3]}]
    inverters: {pv_85c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  86:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "86b_pq", conductors: [2]}]
    inverters: {pv_86b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  87:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "87b_pq", conductors: [2]}]
    inverters: {pv_87b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  88:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "88a_pq", conductors: [1]}]
    inverters: {pv_88a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
    capacitors: {88: {kvar: 50, kv: 2.4018, conductors: [1]}}
  90:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant current, name: "90b_i", conductors: [2]}]
    inverters: {pv_90b_i: {kva: 44, pv_kw: 40, conductors: [2]}}
    capacitors: {90: {kvar: 50, kv: 2.4018, conductors: [2]}}
  92:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "92c_pq", conductors: [3]}]
    inverters: {pv_92c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
    capacitors: {92: {kvar: 50, kv: 2.4018, conductors: [3]}}
  94:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "94a_pq", conductors: [1]}]
    inverters: {pv_94a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  95:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "95b_pq", conductors: [2]}]
    inverters: {pv_95b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  96:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "96b_pq", conductors: [2]}]
    inverters: {pv_96b_pq: {kva: 22, pv_kw: 20, conductors: [2]}}
  98:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "98a_pq", conductors: [1]}]
    inverters: {pv_98a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  99:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "99b_pq", conductors: [2]}]
    inverters: {pv_99b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  100:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "100c_z", conductors: [3]}]
    inverters: {pv_100c_z: {kva: 44, pv_kw: 40, conductors: [3]}}
  102:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "102c_pq", conductors: [3]}]
    inverters: {pv_102c_pq: {kva: 22, pv_kw: 20, conductors: [3]}}
  103:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "103c_pq", conductors: [3]}]
    inverters: {pv_103c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  104:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "104c_pq", conductors: [3]}]
    inverters: {pv_104c_pq: {kva: 44, pv_kw: 40, conductors: [3]}}
  106:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "106b_pq", conductors: [2]}]
    inverters: {pv_106b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  107:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "107b_pq", conductors: [2]}]
    inverters: {pv_107b_pq: {kva: 44, pv_kw: 40, conductors: [2]}}
  109:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: constant power, name: "109a_pq", conductors: [1]}]
    inverters: {pv_109a_pq: {kva: 44, pv_kw: 40, conductors: [1]}}
  111:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "111a_pq", conductors: [1]}]
    inverters: {pv_111a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
  112:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant current, name: "112a_i", conductors: [1]}]
    inverters: {pv_112a_i: {kva: 22, pv_kw: 20, conductors: [1]}}
  113:
    loads: [{kw: 40, kvar: 20, kv: 2.4018, model: impedance, name: "113a_z", conductors: [1]}]
    inverters: {pv_113a_z: {kva: 44, pv_kw: 40, conductors: [1]}}
  114:
    loads: [{kw: 20, kvar: 10, kv: 2.4018, model: constant power, name: "114a_pq", conductors: [1]}]
    inverters: {pv_114a_pq: {kva: 22, pv_kw: 20, conductors: [1]}}
