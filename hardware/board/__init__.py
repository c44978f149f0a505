"""Microcontroller boards on a serial port: the framed protocol of docs/reference/board.md, and plain text."""
