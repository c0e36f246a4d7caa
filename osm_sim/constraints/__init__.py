"""Matroids and other constraints: feasibility, linear oracle, projection and rounding."""
