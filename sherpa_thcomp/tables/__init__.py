"""Tables of numbers: how they are built, packed for the engine, and kept."""
