"""What every layer may use: checks of arguments, notes, and shared docstrings."""
