"""Prints general_reference.txt: shape, residual, equation (4) and its weight, at scale 1.1."""

from mpmath import mp, mpf

mp.dps = 800
scale = mpf(1.1)
shapes = [-1e300, -1e18, -1e6, -2, -1, -1e-9, -1e-300, 1e-14, 0.5, 1, 2 - 1e-15, 2 - 1e-7, 2 + 1e-12, 4]
for shape in shapes:
    for residual in [1e-9, 0.7, 12.0, 1e30]:
        beta = mpf(shape)
        b = abs(beta - 2)
        u = 1 + (mpf(residual) / scale) ** 2 / b
        print(shape, residual, float(b / beta * (u ** (beta / 2) - 1)), float(u ** (beta / 2 - 1)))
