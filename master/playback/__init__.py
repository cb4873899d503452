"""Clocks, camera flights and transitions, and the loop that sends FRAME."""
