"""Physical constants, cross-sections and atomic data."""
