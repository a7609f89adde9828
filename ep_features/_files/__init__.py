"""Readers of users' files, and the safe writer of outputs."""
