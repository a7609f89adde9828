"""Go over recordings with a model: windows, events, runs and states."""
