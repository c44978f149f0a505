"""The parts of the sweep panel, and a sweep as a picture file."""
