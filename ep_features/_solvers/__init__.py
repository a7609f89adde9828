"""Solvers: series in, coefficients out. Nothing here validates, smooths or schedules."""
