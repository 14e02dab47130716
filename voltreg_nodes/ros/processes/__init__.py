"""Which process hosts which nodes, and how each is started and stopped."""
