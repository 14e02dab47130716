"""An area's equations as matrices, and the linear algebra of a sweep over areas."""
