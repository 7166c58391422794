"""Which sites (what can be chosen) are near enough to cover which targets: by a radius, or in steps."""
