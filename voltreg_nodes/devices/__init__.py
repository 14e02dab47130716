"""What the controller acts on: inverters, storage and plants."""
