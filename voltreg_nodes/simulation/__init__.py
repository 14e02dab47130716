"""Closed-loop runs: the plant, a virtual-time network, results and the report."""
