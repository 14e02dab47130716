"""The algorithms that solve the optimal power flow. They know nothing of links or clocks."""
