"""Drivers for inverters, batteries and meters with SunSpec's registers."""
