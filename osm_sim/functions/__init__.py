"""Set functions, their relaxations and their extensions."""
