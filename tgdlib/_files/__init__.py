"""Reading a user's file: bytes to a grid, the grid to columns, and cells to counts."""
