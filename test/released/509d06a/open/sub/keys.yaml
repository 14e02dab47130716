# Secret: whoever holds a link's key can move inverters.
format: 1
keys:
  bus_end-bus_mid: "465d5a90c856c15e6d1c57e2daece5a87f1b8eda0338f34978fb0e9975609b80"
  bus_end-der_end: "de6a90835a2a553befa1c7276a50cbb7001a36758e894096652ca0cdda73f54b"
  bus_mid-bus_sub: "b3d0d553a5925a36750ccf192e760219104628d3d645a0a8f26a96924887305f"
