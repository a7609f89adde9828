"""What is done with a model: train it, estimate its worth, scan with it, and store it."""
