# Secret: whoever holds a link's key can move inverters.
format: 1
keys:
  bus_mid-bus_sub: "1ffa1bab04f9d46b0234e1216e0883de09ca2047ac0df67b3cba65bfcc85e901"
  bus_sub-plant: "bb541593cf4820b81f4eaf41d97a9f5b07f5ce64997c5fdff83e2d2df0b5ea82"
