"""Where tiles appear: windows, or nowhere."""
