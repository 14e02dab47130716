"""Links between nodes, and sweeps over their tree. Nothing here has a socket, a clock, a thread or a file."""
