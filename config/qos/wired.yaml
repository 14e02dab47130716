# Ethernet or fibre: loss is rare and bandwidth is cheap, so DDS repairs a gap itself, within milliseconds.
# Times are in control periods.
reliability: reliable
depth: 64
deadline: 0.25
lifespan: 0.25
liveliness: automatic
lease: 1
