"""What the algorithms share: parameters, reading and writing layers, and styles."""
