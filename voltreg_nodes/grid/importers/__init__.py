"""Read the feeder files of other programs."""
