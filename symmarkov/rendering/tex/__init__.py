"""Blocks as LaTeX that fits its page. Sizes are in ems, estimated without running TeX."""
