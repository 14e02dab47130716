# Secret: whoever holds a link's key can move inverters.
format: 1
keys:
  bus_end-bus_mid: "67774a0bbb4bb1292947ed8e8a4e853a9a42f2d7ecf1e675807e20324755edcc"
  bus_end-der_end: "ea3cd122f5c451c93801f8a68a188b8e40fe3ea96f56eabfe53a02c6a19febbb"
  bus_end-plant: "a8d34063d47c41a093b3bec098bca3dcc8f0ddad205c6689bb3f63657c94f8bc"
  bus_mid-bus_sub: "1ffa1bab04f9d46b0234e1216e0883de09ca2047ac0df67b3cba65bfcc85e901"
  bus_mid-plant: "1c2dcfc7e2b07073dcae9c7e30b079b04acd5d4cbc8ec1f74018cb2556828626"
  der_end-plant: "d39a278dfea7bf533b8aecdc41bf47ff13f85ced137b7fda9e6f2808d0ac5b60"
