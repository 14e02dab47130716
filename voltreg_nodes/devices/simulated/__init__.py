"""Simulated devices behind Modbus, to try the drivers on."""
