"""The benchmarks of molwall bench."""
