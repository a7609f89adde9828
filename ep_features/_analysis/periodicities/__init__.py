"""Find the cycles in one series, and test them."""

from .find import find_periodicities as find_periodicities  # Pickles of 0.3.0 look for it here.
