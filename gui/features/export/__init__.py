"""Tables and pictures for reports."""
