"""The scenario file: its fields, reading and writing, and what each node is told of it."""
