"""The ionized disc's direct solver, and the table that is made from it.

A slab of constant density is lit from above. Its gas (`gas`) and the transfer of light through it
(`transfer`) are solved in turn until they agree (`solver`), as in Ross & Fabian 2005, MNRAS 358,
211, and García et al. 2013, ApJ 768, 146. Energies and temperatures are keV, depths are Thomson's,
and spectra are photons per cell, per cm² and per second.
"""
