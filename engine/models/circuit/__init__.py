"""The MFHN circuit, as a pair and as one cell."""
