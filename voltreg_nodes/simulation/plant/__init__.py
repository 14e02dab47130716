"""The feeder that a run's controllers act on, and that judges them."""
