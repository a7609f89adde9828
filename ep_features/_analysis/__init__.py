"""Array in, result out: the periodograms, and what can be inferred from them."""
