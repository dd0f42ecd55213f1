"""Reflection from a photoionized disc, from a table of the solutions of ``tools/ionized``."""

from .reflector import IonizedDisc

IONIZED = IonizedDisc()
