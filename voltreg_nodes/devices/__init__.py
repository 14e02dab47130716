"""What the controller acts on: inverters and storage."""
