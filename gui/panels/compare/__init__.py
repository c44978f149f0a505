"""A circuit beside its simulated twin."""
