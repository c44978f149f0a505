"""The panel of the chain of cells."""
