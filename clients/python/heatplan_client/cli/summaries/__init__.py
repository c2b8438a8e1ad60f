"""Plans and sizings as lines for a terminal, which several commands show."""
