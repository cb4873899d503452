"""One file for each kind of chart: `describe` makes it of values, and `draw` puts it on the wall."""
