"""What a gateway in the field is given: its settings, keys and systemd unit."""
