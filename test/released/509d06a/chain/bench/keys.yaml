# Secret: whoever holds a link's key can move inverters.
format: 1
keys:
  bus_end-plant: "a8d34063d47c41a093b3bec098bca3dcc8f0ddad205c6689bb3f63657c94f8bc"
  bus_mid-plant: "1c2dcfc7e2b07073dcae9c7e30b079b04acd5d4cbc8ec1f74018cb2556828626"
  bus_sub-plant: "bb541593cf4820b81f4eaf41d97a9f5b07f5ce64997c5fdff83e2d2df0b5ea82"
  der_end-plant: "d39a278dfea7bf533b8aecdc41bf47ff13f85ced137b7fda9e6f2808d0ac5b60"
