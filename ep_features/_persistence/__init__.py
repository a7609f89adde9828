"""Stored models: model files, the types that they may hold, and names that have moved."""
