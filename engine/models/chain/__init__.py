"""A chain of MFHN cells."""
