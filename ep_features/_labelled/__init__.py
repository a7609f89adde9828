"""Data sets: folders of recordings, with their labels, annotations, states and groups."""
