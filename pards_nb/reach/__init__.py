"""Which sites (columns) can cover which targets (rows): those within a radius, or a number of edges."""
