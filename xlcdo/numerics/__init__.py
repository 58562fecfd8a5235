"""Kernels, quadrature and root finding. Nothing here knows of credit."""
