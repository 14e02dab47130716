"""What ROS's tools see of a node: its log, /diagnostics, parameters and plain topics. None of it controls."""
