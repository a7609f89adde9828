"""Recordings and data sets: choose and match channels, resample, cut windows, group."""
