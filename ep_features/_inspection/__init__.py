"""A first look at a file: what it holds, and one of its series with its cycles."""
