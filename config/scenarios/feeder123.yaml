# The paper's case study on 123 buses: PV up to 20% of each load, storage that takes what is not injected,
# net Q between -1.2 times the load's and 0, and every voltage held at its nominal value.
#
# A single-phase equivalent of the IEEE 123 Node Test Feeder, from the figures published by the IEEE PES
# Distribution System Analysis Subcommittee. docs/reference/data.md says how it was reduced.
format: 1
name: feeder123
base_kv: 4.16
source: {bus: 150, voltage_pu: 1.0}
voltage: {hold: nominal, tolerance_pu: 0.001}
opendss: ../opendss/ieee123.dss
lines:
  - {from: 150, to: 1, r_ohm: 0.023187, x_ohm: 0.047503, tap: 1.04375,
     regulator: {target_pu: 0.99926, band_pu: 0.0167, r_ohm: 0.0625, x_ohm: 0.167}}
  - {from: 1, to: 2, r_ohm: 0.13216, x_ohm: 0.13398}
  - {from: 1, to: 3, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 3, to: 4, r_ohm: 0.15105, x_ohm: 0.15313}
  - {from: 3, to: 5, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 5, to: 6, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 1, to: 7, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 7, to: 8, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 8, to: 9, r_ohm: 0.16993, x_ohm: 0.17227}
  - {from: 9, to: 14, r_ohm: 0.32097, x_ohm: 0.32539, tap: 0.99375,
     regulator: {target_pu: 0.99926, band_pu: 0.0167, r_ohm: 0.159, x_ohm: 0.155}}
  - {from: 14, to: 10, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 14, to: 11, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 8, to: 12, r_ohm: 0.16993, x_ohm: 0.17227}
  - {from: 8, to: 13, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 13, to: 18, r_ohm: 0.047823, x_ohm: 0.097974}
  - {from: 18, to: 19, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 19, to: 20, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 18, to: 21, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 21, to: 22, r_ohm: 0.39649, x_ohm: 0.40195}
  - {from: 21, to: 23, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 23, to: 24, r_ohm: 0.41537, x_ohm: 0.42109}
  - {from: 23, to: 25, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 25, to: 26, r_ohm: 0.030431, x_ohm: 0.068275, tap: 0.996875,
     regulator: {target_pu: 0.99926, band_pu: 0.00833, r_ohm: 0.21, x_ohm: 0.172}}
  - {from: 26, to: 27, r_ohm: 0.02391, x_ohm: 0.053645}
  - {from: 27, to: 33, r_ohm: 0.37761, x_ohm: 0.38281}
  - {from: 26, to: 31, r_ohm: 0.16993, x_ohm: 0.17227}
  - {from: 31, to: 32, r_ohm: 0.22657, x_ohm: 0.22969}
  - {from: 25, to: 28, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 28, to: 29, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 29, to: 30, r_ohm: 0.020289, x_ohm: 0.041565}
  - {from: 30, to: 250, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 18, to: 135, r_ohm: 0.0001, x_ohm: 0.0001}  # switch
  - {from: 135, to: 35, r_ohm: 0.021738, x_ohm: 0.044534}
  - {from: 35, to: 36, r_ohm: 0.056515, x_ohm: 0.1268}
  - {from: 36, to: 37, r_ohm: 0.22657, x_ohm: 0.22969}
  - {from: 36, to: 38, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 38, to: 39, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 35, to: 40, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 40, to: 41, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 40, to: 42, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 42, to: 43, r_ohm: 0.37761, x_ohm: 0.38281}
  - {from: 42, to: 44, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 44, to: 45, r_ohm: 0.15105, x_ohm: 0.15313}
  - {from: 45, to: 46, r_ohm: 0.22657, x_ohm: 0.22969}
  - {from: 44, to: 47, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 47, to: 48, r_ohm: 0.0086951, x_ohm: 0.017813}
  - {from: 47, to: 49, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 49, to: 50, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 50, to: 51, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 51, to: 151, r_ohm: 0.028984, x_ohm: 0.059378}
  - {from: 13, to: 34, r_ohm: 0.11328, x_ohm: 0.11484}
  - {from: 34, to: 15, r_ohm: 0.075523, x_ohm: 0.076563}
  - {from: 15, to: 16, r_ohm: 0.28321, x_ohm: 0.28711}
  - {from: 15, to: 17, r_ohm: 0.26433, x_ohm: 0.26797}
  - {from: 13, to: 152, r_ohm: 0.0001, x_ohm: 0.0001}  # switch
  - {from: 152, to: 52, r_ohm: 0.023187, x_ohm: 0.047503}
  - {from: 52, to: 53, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 53, to: 54, r_ohm: 0.0072459, x_ohm: 0.014845}
  - {from: 54, to: 55, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 55, to: 56, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 54, to: 57, r_ohm: 0.020289, x_ohm: 0.041565}
  - {from: 57, to: 58, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 58, to: 59, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 57, to: 60, r_ohm: 0.043475, x_ohm: 0.089067}
  - {from: 60, to: 61, r_ohm: 0.031882, x_ohm: 0.065316}
  - {from: 60, to: 62, r_ohm: 0.048022, x_ohm: 0.02288}
  - {from: 62, to: 63, r_ohm: 0.033616, x_ohm: 0.016016}
  - {from: 63, to: 64, r_ohm: 0.067231, x_ohm: 0.032033}
  - {from: 64, to: 65, r_ohm: 0.081638, x_ohm: 0.038897}
  - {from: 65, to: 66, r_ohm: 0.062429, x_ohm: 0.029744}
  - {from: 60, to: 160, r_ohm: 0.0001, x_ohm: 0.0001}  # switch
  - {from: 160, to: 67, r_ohm: 0.020289, x_ohm: 0.041565, tap: 1.029167,
     regulator: {target_pu: 1.0326, band_pu: 0.0167, r_ohm: 0.0286, x_ohm: 0.0762}}
  - {from: 67, to: 68, r_ohm: 0.15105, x_ohm: 0.15313}
  - {from: 68, to: 69, r_ohm: 0.20769, x_ohm: 0.21055}
  - {from: 69, to: 70, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 70, to: 71, r_ohm: 0.20769, x_ohm: 0.21055}
  - {from: 67, to: 72, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 72, to: 73, r_ohm: 0.20769, x_ohm: 0.21055}
  - {from: 73, to: 74, r_ohm: 0.26433, x_ohm: 0.26797}
  - {from: 74, to: 75, r_ohm: 0.30209, x_ohm: 0.30625}
  - {from: 72, to: 76, r_ohm: 0.011593, x_ohm: 0.023751}
  - {from: 76, to: 77, r_ohm: 0.023187, x_ohm: 0.047503}
  - {from: 77, to: 78, r_ohm: 0.0057967, x_ohm: 0.011876}
  - {from: 78, to: 79, r_ohm: 0.013043, x_ohm: 0.02672}
  - {from: 78, to: 80, r_ohm: 0.027534, x_ohm: 0.056409}
  - {from: 80, to: 81, r_ohm: 0.010144, x_ohm: 0.020782}
  - {from: 81, to: 82, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 82, to: 83, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 81, to: 84, r_ohm: 0.50978, x_ohm: 0.5168}
  - {from: 84, to: 85, r_ohm: 0.35873, x_ohm: 0.36367}
  - {from: 76, to: 86, r_ohm: 0.040577, x_ohm: 0.083129}
  - {from: 86, to: 87, r_ohm: 0.026085, x_ohm: 0.05344}
  - {from: 87, to: 88, r_ohm: 0.13216, x_ohm: 0.13398}
  - {from: 87, to: 89, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 89, to: 90, r_ohm: 0.18881, x_ohm: 0.19141}
  - {from: 89, to: 91, r_ohm: 0.013043, x_ohm: 0.02672}
  - {from: 91, to: 92, r_ohm: 0.22657, x_ohm: 0.22969}
  - {from: 91, to: 93, r_ohm: 0.013043, x_ohm: 0.02672}
  - {from: 93, to: 94, r_ohm: 0.20769, x_ohm: 0.21055}
  - {from: 93, to: 95, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 95, to: 96, r_ohm: 0.15105, x_ohm: 0.15313}
  - {from: 67, to: 97, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 97, to: 98, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 98, to: 99, r_ohm: 0.031882, x_ohm: 0.065316}
  - {from: 99, to: 100, r_ohm: 0.01739, x_ohm: 0.035627}
  - {from: 100, to: 450, r_ohm: 0.046374, x_ohm: 0.095005}
  - {from: 97, to: 197, r_ohm: 0.0001, x_ohm: 0.0001}  # switch
  - {from: 197, to: 101, r_ohm: 0.014492, x_ohm: 0.029689}
  - {from: 101, to: 102, r_ohm: 0.16993, x_ohm: 0.17227}
  - {from: 102, to: 103, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 103, to: 104, r_ohm: 0.52866, x_ohm: 0.53594}
  - {from: 101, to: 105, r_ohm: 0.015941, x_ohm: 0.032658}
  - {from: 105, to: 106, r_ohm: 0.16993, x_ohm: 0.17227}
  - {from: 106, to: 107, r_ohm: 0.43426, x_ohm: 0.44023}
  - {from: 105, to: 108, r_ohm: 0.018839, x_ohm: 0.038596}
  - {from: 108, to: 109, r_ohm: 0.33985, x_ohm: 0.34453}
  - {from: 109, to: 110, r_ohm: 0.22657, x_ohm: 0.22969}
  - {from: 110, to: 111, r_ohm: 0.43426, x_ohm: 0.44023}
  - {from: 110, to: 112, r_ohm: 0.094403, x_ohm: 0.095703}
  - {from: 112, to: 113, r_ohm: 0.39649, x_ohm: 0.40195}
  - {from: 113, to: 114, r_ohm: 0.24545, x_ohm: 0.24883}
  - {from: 108, to: 300, r_ohm: 0.057967, x_ohm: 0.11876}
buses:
  1: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  2: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  4: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  5: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  6: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  7: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  9: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  10: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  11: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  12: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  16: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  17: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  19: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  20: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  22: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  24: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  28: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  29: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  30: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  31: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  32: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  33: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  34: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  35: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  37: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  38: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  39: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  41: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  42: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  43: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  45: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  46: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  47: {load_kw: 105, load_kvar: 75, inverter: {kva: 130, pv_kw: 21, stores_surplus: true}, q_kvar: [-90, 0]}
  48: {load_kw: 210, load_kvar: 150, inverter: {kva: 259, pv_kw: 42, stores_surplus: true}, q_kvar: [-180, 0]}
  49: {load_kw: 140, load_kvar: 95, inverter: {kva: 170, pv_kw: 28, stores_surplus: true}, q_kvar: [-114, 0]}
  50: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  51: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  52: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  53: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  55: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  56: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  58: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  59: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  60: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  62: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  63: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  64: {load_kw: 75, load_kvar: 35, inverter: {kva: 83, pv_kw: 15, stores_surplus: true}, q_kvar: [-42, 0]}
  65: {load_kw: 140, load_kvar: 100, inverter: {kva: 173, pv_kw: 28, stores_surplus: true}, q_kvar: [-120, 0]}
  66: {load_kw: 75, load_kvar: 35, inverter: {kva: 83, pv_kw: 15, stores_surplus: true}, q_kvar: [-42, 0]}
  68: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  69: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  70: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  71: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  73: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  74: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  75: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  76: {load_kw: 245, load_kvar: 180, inverter: {kva: 305, pv_kw: 49, stores_surplus: true}, q_kvar: [-216, 0]}
  77: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  79: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  80: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  82: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  83: {load_kw: 20, load_kvar: 10, shunt_kvar: 600, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0],
        capacitor: {on_below_pu: 1.0, off_above_pu: 1.05}}
  84: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  85: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  86: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  87: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  88: {load_kw: 40, load_kvar: 20, shunt_kvar: 50, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  90: {load_kw: 40, load_kvar: 20, shunt_kvar: 50, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  92: {load_kw: 40, load_kvar: 20, shunt_kvar: 50, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  94: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  95: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  96: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  98: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  99: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  100: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  102: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  103: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  104: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  106: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  107: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  109: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  111: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  112: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
  113: {load_kw: 40, load_kvar: 20, inverter: {kva: 45, pv_kw: 8, stores_surplus: true}, q_kvar: [-24, 0]}
  114: {load_kw: 20, load_kvar: 10, inverter: {kva: 23, pv_kw: 4, stores_surplus: true}, q_kvar: [-12, 0]}
