"""One recording: open it, choose its channels, resample it, and cut it into windows."""
