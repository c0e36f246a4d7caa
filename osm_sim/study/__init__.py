"""Experiment files, sweeps, the result store, figures and the report."""
