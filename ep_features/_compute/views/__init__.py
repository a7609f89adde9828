"""Views: the groups of tabular features that a series can be described by."""
