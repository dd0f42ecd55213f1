"""The fast models against the bundled Monte Carlo reference set."""

from .comparison import Check, ExpectedError, expected_error, validate

__all__ = ["Check", "ExpectedError", "expected_error", "validate"]
