"""Anderson's method: speed a fixed-point iteration up by mixing its last few results."""

from __future__ import annotations

from collections import deque

import numpy as np
from scipy.linalg.lapack import dposv


class Anderson:
    """The weights are real, since a constant-power load is not linear over the complex numbers."""

    def __init__(self, memory: int) -> None:
        self._results: deque[np.ndarray] = deque(maxlen=memory)
        self._errors: deque[np.ndarray] = deque(maxlen=memory)

    def improved(self, result: np.ndarray, error: np.ndarray) -> np.ndarray:
        """The mix of this result and the earlier ones whose errors, mixed likewise, are least."""
        error, mixed = error.view(float), result
        if self._errors:
            changes = np.array(self._errors) - error
            normal = changes @ changes.T
            normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-10) + 1e-300
            _, weights, _ = dposv(normal, -changes @ error)
            mixed = result + weights @ (np.array(self._results) - result)
        self.note(result, error)
        return mixed

    def note(self, result: np.ndarray, error: np.ndarray) -> None:
        """Keep one for later mixes."""
        self._results.append(result)
        self._errors.append(error.view(float))
