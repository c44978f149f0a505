"""What plugs into the Shell. No feature imports another."""
