"""Bytes in; signals, panels or tables out. Also the safe writer of outputs."""
