# Secret: whoever holds a link's key can move inverters.
format: 1
keys:
  bus_end-bus_mid: "b138827463b0fef955fa151d766874f10897f24edc0ea859a2bf3226eea7403c"
  bus_end-der_end: "08e39caca8a53d16b6a41719f955fb66cf862bd4af464551569b52e745d7ff34"
  bus_end-plant: "3a0b2aac9a1f933075877f69f6fd9e705aafb41bf2742a2e4425a570484d1e05"
  der_end-plant: "274c777ebbee700d44e889b958a07df269f997414067f391387856a093396b74"
