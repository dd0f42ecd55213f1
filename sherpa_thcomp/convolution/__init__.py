"""From the caller's bins to a solver's cells and back; covering fraction and redshift."""
