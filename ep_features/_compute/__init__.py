"""From series to features: validate, solve, smooth, bin, normalise; scheduling."""
