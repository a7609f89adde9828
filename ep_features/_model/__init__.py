"""What any model has: its record, its parts, and its folds, groups and weights."""
