"""Central references in cvxpy, and the conditions of the paper's Theorem 1."""
