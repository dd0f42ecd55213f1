"""The view of a disc in orbit round a black hole. G = M = c = 1.

It works on any light that is given by local angle, so no solver knows of it. `rays` follows light
from the observer to the disc, `image` lays a mesh of them over it, and `kernel` sorts that by
energy shift. `spectrum` makes the light as coarse as it can be, and `blurring` joins the two.
`view` puts it all between a solver and the caller's bins.
"""
