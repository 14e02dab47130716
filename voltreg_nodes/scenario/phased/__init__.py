"""Put a three-phase scenario into per unit, and say what is wrong with one that describes no feeder."""
