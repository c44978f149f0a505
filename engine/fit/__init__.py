"""The twin: fitting a model to two voltages, and comparing the two."""
