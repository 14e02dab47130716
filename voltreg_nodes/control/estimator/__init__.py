"""The state estimator: weighted least squares along the tree of areas. `agent.Estimator` runs it.

`problem` and `messages` need no NumPy, and importing this package loads nothing.
"""
