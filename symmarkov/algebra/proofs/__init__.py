"""Signs, equalities, roots and decimals. Each is proved, or else left open."""
