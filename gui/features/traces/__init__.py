"""Recording, opening and replaying traces."""
