"""OGIP spectra and responses, loaded into Sherpa as XSPEC would read them."""

from .loading import LoadedSpectrum, load_spectra

__all__ = ["LoadedSpectrum", "load_spectra"]
