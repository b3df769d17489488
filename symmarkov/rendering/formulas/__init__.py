"""How a formula is written, whatever the format: its order, its brackets and its line breaks."""
