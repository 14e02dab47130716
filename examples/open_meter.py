"""Feed a bus that was deployed with --open-meters, with nothing but rclpy.

VOLTREG_REACH=local source GATEWAY_FOLDER/guest.sh
python open_meter.py bus_890 V_PU LOAD_KW LOAD_KVAR PV_KW
"""

import os
import sys

import rclpy
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

if not any(name.endswith("_DEFAULT_PROFILES_FILE") for name in os.environ):
    sys.exit("source the gateway's guest.sh first")

v_pu, load_kw, load_kvar, pv_kw = map(float, sys.argv[2:])
reading = Float64MultiArray(data=[-1.0, -1.0, v_pu, v_pu, v_pu, load_kw, load_kvar, pv_kw])
label = "voltreg/1 Measurement step sample v_pu v_low_pu v_high_pu load_kw load_kvar pv_kw"
reading.layout.dim = [MultiArrayDimension(label=label, size=8, stride=8)]

rclpy.init()
node = rclpy.create_node("meter")
publisher = node.create_publisher(Float64MultiArray, f"/voltreg/field/plant/to/{sys.argv[1]}", 10)
node.create_timer(0.5, lambda: publisher.publish(reading))
rclpy.spin(node)
