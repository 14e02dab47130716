"""Look at a deployment as ROS tools do, and print what is seen: `ros_visitor.py NAMESPACE BUS`."""

import json
import sys

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.parameter_client import AsyncParameterClient
from std_msgs.msg import Float64MultiArray

namespace, bus = sys.argv[1:]
rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node, seen = rclpy.create_node("visitor"), {"diagnostics": {}}


def answer(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


def on_matrix(name, message):
    seen[name] = {"axes": [dim.label.split() for dim in message.layout.dim], "data": list(message.data)}
    seen[name]["strides"] = [dim.stride for dim in message.layout.dim]


def on_diagnostics(message):
    (status,) = message.status
    seen["diagnostics"][status.name] = {pair.key: pair.value for pair in status.values}


client = AsyncParameterClient(node, f"{namespace}/bus_{bus}")
client.wait_for_services()
changes = [Parameter("algorithm", value="admm"), Parameter("use_sim_time", value=True)]
seen["changed"] = [result.successful for result in answer(client.set_parameters(changes)).results]
names = answer(client.list_parameters()).result.names
values = map(parameter_value_to_python, answer(client.get_parameters(names)).values)
seen["parameters"] = dict(zip(names, values, strict=True))

for role, name in (("bus", "w"), ("bus", "voltages"), ("der", "setpoint"), ("der", "output")):
    topic = f"{namespace}/{role}_{bus}/{name}"
    node.create_subscription(Float64MultiArray, topic, lambda message, name=name: on_matrix(name, message), 5)
node.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, 1)
while True:
    rclpy.spin_once(node)
    print(json.dumps(seen), flush=True)
