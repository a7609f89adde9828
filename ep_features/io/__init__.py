"""Recordings, from the files that instruments and archives write."""

from ._recording import Recording, read_recording

__all__ = ["Recording", "read_recording"]
