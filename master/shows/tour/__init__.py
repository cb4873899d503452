"""A talk drafted from the analysis."""
