"""Scattering by electrons with a non-thermal tail, which has coarse nodes of its own."""
