"""Offline solvers: the greedy family, robust and adaptive selection."""
