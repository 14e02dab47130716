# The five-bus example of Zhang, Lam, Domínguez-García and Tse, "An Optimal and Distributed Method for Voltage
# Regulation in Power Distribution Systems". The bus limits and voltages are those of its table, on a 1 MVA base.
# The paper gives no line data, so the lines and their layout are ours. They have x > r, as the paper assumes,
# and enough resistance for the table's voltages to be reachable.
format: 1
name: five_bus
base_kv: 10
source: {bus: 1, voltage_pu: 1.2247}
lines:
  - {from: 1, to: 2, r_ohm: 10, x_ohm: 15}
  - {from: 2, to: 3, r_ohm: 7, x_ohm: 10}
  - {from: 3, to: 4, r_ohm: 32, x_ohm: 40}
  - {from: 2, to: 5, r_ohm: 8, x_ohm: 12}
buses:
  1: {p_kw: [-5469.2, 5284.4], q_kvar: [-5760.4, 5579.8]}
  2: {p_kw: [-98.8, -64.8], q_kvar: [0, 529.8], v_pu: [1.1509, 1.1509]}
  3: {p_kw: [-582.8, -42.3], q_kvar: [0, 640.5], v_pu: [1.1103, 1.1103]}
  4: {p_kw: [-515.5, -33.4], q_kvar: [0, 209.1], v_pu: [0.9762, 0.9762]}
  5: {p_kw: [-432.9, -22.6], q_kvar: [0, 379.8], v_pu: [1.14, 1.14]}
