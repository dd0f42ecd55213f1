"""XSPEC's table models (memo OGIP/92-009): their files, and their interpolation."""
