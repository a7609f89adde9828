"""Transformers, networks and recipes for scikit-learn."""
