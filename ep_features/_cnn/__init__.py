"""The classifier of images: its networks, and their training under skorch."""

from .._persistence.old_names import answering_for

__getattr__ = answering_for(__name__)  # Pickles of format 1 name a module that had this name.
