"""Physics in per unit: lines, devices' limits, the problem and its power flow. It reads no file."""
