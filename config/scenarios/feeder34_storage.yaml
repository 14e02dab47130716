# feeder34_solar with three batteries and two flexible loads, which are ours and not part of the IEEE feeder.
#
# A single-phase equivalent of the IEEE 34 Node Test Feeder, from the figures published by the IEEE PES
# Distribution System Analysis Subcommittee. docs/reference/data.md says how it was reduced.
format: 1
name: feeder34_storage
base_kv: 24.9
source: {bus: 800, voltage_pu: 1.05}
voltage: {min_pu: 0.95, max_pu: 1.05}
opendss: ../opendss/ieee34.dss
lines:
  - {from: 800, to: 802, r_ohm: 0.54732, x_ohm: 0.40716}
  - {from: 802, to: 806, r_ohm: 0.367, x_ohm: 0.27302}
  - {from: 806, to: 808, r_ohm: 6.8373, x_ohm: 5.0864}
  - {from: 808, to: 810, r_ohm: 9.232, x_ohm: 4.8988}
  - {from: 808, to: 812, r_ohm: 7.9553, x_ohm: 5.9181}
  - {from: 812, to: 814, r_ohm: 6.3069, x_ohm: 4.6919}
  - {from: 814, to: 850, r_ohm: 0.0032009, x_ohm: 0.0015931, tap: 1.045833}
  - {from: 850, to: 816, r_ohm: 0.099227, x_ohm: 0.049385}
  - {from: 816, to: 818, r_ohm: 2.72, x_ohm: 1.4433}
  - {from: 818, to: 820, r_ohm: 76.589, x_ohm: 40.64}
  - {from: 820, to: 822, r_ohm: 21.855, x_ohm: 11.597}
  - {from: 816, to: 824, r_ohm: 3.2681, x_ohm: 1.6265}
  - {from: 824, to: 826, r_ohm: 4.8196, x_ohm: 2.5574}
  - {from: 824, to: 828, r_ohm: 0.26887, x_ohm: 0.13382}
  - {from: 828, to: 830, r_ohm: 6.5426, x_ohm: 3.2562}
  - {from: 830, to: 854, r_ohm: 0.16645, x_ohm: 0.082839}
  - {from: 854, to: 852, r_ohm: 11.789, x_ohm: 5.8672}
  - {from: 852, to: 832, r_ohm: 0.0032009, x_ohm: 0.0015931, tap: 1.075}
  - {from: 832, to: 858, r_ohm: 1.5684, x_ohm: 0.7806}
  - {from: 858, to: 834, r_ohm: 1.8661, x_ohm: 0.92875}
  - {from: 834, to: 842, r_ohm: 0.089625, x_ohm: 0.044606}
  - {from: 842, to: 844, r_ohm: 0.43212, x_ohm: 0.21506}
  - {from: 844, to: 846, r_ohm: 1.1651, x_ohm: 0.57987}
  - {from: 846, to: 848, r_ohm: 0.16965, x_ohm: 0.084432}
  - {from: 834, to: 860, r_ohm: 0.64658, x_ohm: 0.3218}
  - {from: 860, to: 836, r_ohm: 0.85784, x_ohm: 0.42694}
  - {from: 836, to: 840, r_ohm: 0.27528, x_ohm: 0.137}
  - {from: 836, to: 862, r_ohm: 0.089625, x_ohm: 0.044606}
  - {from: 862, to: 838, r_ohm: 5.3065, x_ohm: 3.9244}
  - {from: 858, to: 864, r_ohm: 2.5768, x_ohm: 1.3673}
  - {from: 832, to: 888, r_ohm: 23.56, x_ohm: 50.593}  # transformer
  - {from: 888, to: 890, r_ohm: 80.26, x_ohm: 59.707}
  - {from: 854, to: 856, r_ohm: 37.109, x_ohm: 19.691}
buses:
  802: {load_kw: 27.5, load_kvar: 14.5, shunt_kvar: 1.6, inverter: {kva: 30.25, pv_kw: 27.5}}
  806: {load_kw: 27.5, load_kvar: 14.5, shunt_kvar: 12.3, inverter: {kva: 30.25, pv_kw: 27.5}}
  808: {load_kw: 8, load_kvar: 4, shunt_kvar: 25.7, inverter: {kva: 8.8, pv_kw: 8}}
  810: {load_kw: 8, load_kvar: 4, shunt_kvar: 0.5, inverter: {kva: 8.8, pv_kw: 8}}
  812: {shunt_kvar: 24.3}
  814: {shunt_kvar: 10.7}
  816: {load_kw: 2.5, load_kvar: 1, shunt_kvar: 3.8, inverter: {kva: 2.75, pv_kw: 2.5}}
  818: {load_kw: 17, load_kvar: 8.5, shunt_kvar: 4.1, inverter: {kva: 18.7, pv_kw: 17}}
  820: {load_kw: 84.5, load_kvar: 43.5, shunt_kvar: 5.1, inverter: {kva: 92.95, pv_kw: 84.5}}
  822: {load_kw: 67.5, load_kvar: 35, shunt_kvar: 1.1, inverter: {kva: 74.25, pv_kw: 67.5},
        storage: {kw: 40, kwh: 80}}
  824: {load_kw: 24.5, load_kvar: 12, shunt_kvar: 4.1, inverter: {kva: 26.95, pv_kw: 24.5}}
  826: {load_kw: 20, load_kvar: 10, shunt_kvar: 0.3, inverter: {kva: 22, pv_kw: 20}}
  828: {load_kw: 5.5, load_kvar: 2.5, shunt_kvar: 7.4, inverter: {kva: 6.05, pv_kw: 5.5}}
  830: {load_kw: 48.5, load_kvar: 21.5, shunt_kvar: 7.3, inverter: {kva: 53.35, pv_kw: 48.5}}
  832: {load_kw: 7.5, load_kvar: 3.5, shunt_kvar: 1.7, inverter: {kva: 8.25, pv_kw: 7.5}}
  834: {load_kw: 89, load_kvar: 45, shunt_kvar: 2.8, inverter: {kva: 97.9, pv_kw: 89}}
  836: {load_kw: 61, load_kvar: 31.5, shunt_kvar: 1.3, inverter: {kva: 67.1, pv_kw: 61}}
  838: {load_kw: 14, load_kvar: 7, shunt_kvar: 0.4, inverter: {kva: 15.4, pv_kw: 14}}
  840: {load_kw: 47, load_kvar: 31, shunt_kvar: 0.3, inverter: {kva: 51.7, pv_kw: 47}}
  842: {load_kw: 4.5, load_kvar: 2.5, shunt_kvar: 0.6, inverter: {kva: 4.95, pv_kw: 4.5}}
  844: {load_kw: 432, load_kvar: 329, shunt_kvar: 301.7, inverter: {kva: 475.2, pv_kw: 432},
        storage: {kw: 150, kwh: 300}, flexible: {kw: 80, kwh: 40}}
  846: {load_kw: 34, load_kvar: 17, shunt_kvar: 1.4, inverter: {kva: 37.4, pv_kw: 34}}
  848: {load_kw: 71.5, load_kvar: 53.5, shunt_kvar: 450.2, inverter: {kva: 78.65, pv_kw: 71.5}}
  850: {shunt_kvar: 0.1}
  852: {shunt_kvar: 12.8}
  854: {load_kw: 2, load_kvar: 1, shunt_kvar: 14.9, inverter: {kva: 2.2, pv_kw: 2}}
  856: {load_kw: 2, load_kvar: 1, shunt_kvar: 1.9, inverter: {kva: 2.2, pv_kw: 2}}
  858: {load_kw: 24.5, load_kvar: 12.5, shunt_kvar: 3.9, inverter: {kva: 26.95, pv_kw: 24.5}}
  860: {load_kw: 174, load_kvar: 106, shunt_kvar: 1.6, inverter: {kva: 191.4, pv_kw: 174}}
  862: {load_kw: 14, load_kvar: 7, shunt_kvar: 0.5, inverter: {kva: 15.4, pv_kw: 14}}
  864: {load_kw: 1, load_kvar: 0.5, shunt_kvar: 0.1, inverter: {kva: 1.1, pv_kw: 1}}
  888: {shunt_kvar: 0.1}
  890: {load_kw: 450, load_kvar: 225, shunt_kvar: 0.1, inverter: {kva: 495, pv_kw: 450},
        storage: {kw: 200, kwh: 400, efficiency: 0.85}, flexible: {kw: 100, kwh: 50}}
