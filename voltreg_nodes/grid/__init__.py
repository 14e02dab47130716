"""The feeder: scenario, per-unit model, power flow, profiles and importers."""
