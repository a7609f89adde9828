"""The one path from series to features: validate, solve, smooth, bin, normalise; scheduling."""
