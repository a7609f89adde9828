"""When a long series changed, with no labels, no window and no penalty to set."""
