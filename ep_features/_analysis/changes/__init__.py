"""When a long series changed and where it is strange, with no labels and no window to set."""
