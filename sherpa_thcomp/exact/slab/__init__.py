"""A polarized slab of unit thickness on a disc, through which the electrons may flow upward.

It is solved in the flow's frame, where the kernel is that of a static cloud. Intensity is expanded
in p_m(z) √(2l+1) P_l(μ), and Stokes Q in p_m(z) √(2l+1) d^l_02(μ). To propagate, light is evaluated
on ordinates in μ, carried through the depth along each, and projected back.
"""
