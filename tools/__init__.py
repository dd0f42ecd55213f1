"""Tools for the developers. Run each from a checkout, as in ``python -m tools.sweep``."""
