"""The inverse of a bus's 4×4 KKT block, in closed form."""

from __future__ import annotations

Symmetric = tuple[float, float, float]  # 11, 12, 22
Square = tuple[float, float, float, float]  # 11, 12, 21, 22


def invert(m: Symmetric, det_m: float, e: Square, c: Symmetric) -> tuple[Symmetric, Square, Symmetric]:
    """K, L and Y with [[M, Eᵀ], [E, −C]]⁻¹ = [[K, L], [Lᵀ, Y]], for positive semidefinite M and C.

    Any of M, E and C may be singular or huge, so none is inverted. With adjugates, the determinant is a sum
    of three terms that cannot be negative: Δ = det M·det C + tr(adj M·Eᵀ adj C·E) + (det E)².
    """
    (m11, m12, m22), (e11, e12, e21, e22), (c11, c12, c22) = m, e, c
    det_c, det_e = max(c11 * c22 - c12 * c12, 0.0), e11 * e22 - e12 * e21
    f11, f12 = e11 * c22 - e21 * c12, e21 * c11 - e11 * c12  # F = Eᵀ adj C
    f21, f22 = e12 * c22 - e22 * c12, e22 * c11 - e12 * c12
    g11, g12, g22 = f11 * e11 + f12 * e21, f11 * e12 + f12 * e22, f21 * e12 + f22 * e22  # G = F·E
    j11, j12 = e11 * m22 - e12 * m12, e12 * m11 - e11 * m12  # J = E adj M
    j21, j22 = e21 * m22 - e22 * m12, e22 * m11 - e21 * m12
    over = 1 / (det_m * det_c + max(m22 * g11 - 2 * m12 * g12 + m11 * g22, 0.0) + det_e * det_e)
    return (
        ((det_c * m22 + g22) * over, -(det_c * m12 + g12) * over, (det_c * m11 + g11) * over),
        (
            (m22 * f11 - m12 * f21 + det_e * e22) * over,
            (m22 * f12 - m12 * f22 - det_e * e12) * over,
            (m11 * f21 - m12 * f11 - det_e * e21) * over,
            (m11 * f22 - m12 * f12 + det_e * e11) * over,
        ),
        (
            -(det_m * c22 + j21 * e21 + j22 * e22) * over,
            (det_m * c12 + j11 * e21 + j12 * e22) * over,
            -(det_m * c11 + j11 * e11 + j12 * e12) * over,
        ),
    )
