"""The live page: how each node's state reaches the substation, and how it is shown."""
