"""Numerical methods that know no physics: grids, interpolation, rebinning and iteration."""
