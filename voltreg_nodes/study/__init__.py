"""Closed-loop runs: the cast of nodes, a virtual-time network, results and the report."""
