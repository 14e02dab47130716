"""One bus's agent. Nothing here has a socket, a clock, a thread or a file."""
