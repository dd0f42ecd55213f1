"""How finely a slab is solved. No rule here knows of the view.

What they leave unresolved is found afterwards, from the result: see `Slab.diagnostics`.
"""

import math
from typing import NamedTuple

from ...declarations.records import Corona
from ...numerics.arrays import FloatArray
from ...physics.compton import ELECTRON_REST_ENERGY
from ..unresolved import BRIGHT

# Each basis has this many more functions of depth than the last. So that nothing jumps, they fade
# in as the depth grows by this factor, and then the taper moves out to them as it does so again.
NEWCOMERS, FADING = 2, 1.05
# See `depth_to_resolve`.
FLOW_DEPTH, WIEN_SLOPE = 3.0, 10.0
# The sweep's limit is 0.5%, and the last functions' effect tells the error to a factor of two.
MOST_DEPTH_ERROR = 0.0025


class Resolution(NamedTuple):
    """The sizes and the tolerance of one basis.

    Attributes
    ----------
    orders
        Of the kernel. Rayleigh's law has three, and the rest serve hot electrons and hard photons.
    depths
        Functions of depth.
    ordinates
        Rays each way. Ten in √μ put three within μ = 0.03, along which the thinnest slab scatters.
    tolerance
        Of the light that leaves: half of the sweep's limit in Q/I. See `tolerance_for`.
    thinnest
        The depth from which this takes over from the basis before.
    """

    orders: int = 6
    depths: int = 6
    ordinates: int = 10
    tolerance: float = 5e-4
    thinnest: float = 1e-9

    @property
    def thickest(self) -> float:
        """The greatest optical depth that the basis serves.

        Beside each face, n functions resolve a layer of (π / 2n)² τ. That must be about a tenth of
        a mean free path, for light that leaves at a grazing angle. The taper costs two of them.
        """
        return (self.depths - 2) ** 2 / 26

    def next(self) -> "Resolution":
        """Return the basis that takes over from this one."""
        return self._replace(depths=self.depths + NEWCOMERS, thinnest=self.thickest)


def depth_to_resolve(corona: Corona) -> float:
    """Return the depth that chooses a basis: τ, or more in a cold flow.

    A flow sees the seed's most grazing rays shifted up by about β. So they make up most of its Wien
    tail, and are absorbed in a layer a few times thinner than the rest. Electrons smear that out
    once their Doppler width, √θ, is wider than the tail, whose slope is about 10 where it fades.
    """
    smearing = WIEN_SLOPE**2 * corona.electrons.kT_e / ELECTRON_REST_ENERGY
    return corona.medium.tau + FLOW_DEPTH * corona.medium.beta / (1 + smearing)


def tolerance_for(corona: Corona, energies: FloatArray, seed: FloatArray, of_top: float) -> float:
    """Return the tolerance on the light inside, for one on the light at the top.

    Diffusion leaves the top dimmer by 1 + τ. If each scattering takes a part ε = E / m_e c² of the
    seed's energy, its photons also die away as exp(-τ √(3ε)), until they are too faint to count.
    """
    power = seed * energies
    recoil = max(power @ energies / power.sum(), 0) / ELECTRON_REST_ENERGY
    return (
        of_top
        * max(math.exp(-corona.medium.tau * math.sqrt(3 * recoil)), BRIGHT)
        / (1 + corona.medium.tau)
    )
