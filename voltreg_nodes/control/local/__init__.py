"""What a device does by its own voltage: between two solves, or with none."""
