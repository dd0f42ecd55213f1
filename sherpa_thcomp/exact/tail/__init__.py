"""ScatteringOperator with a non-thermal tail: a part of a Maxwellian, and the rest on coarse nodes."""
