"""What is shown, whatever the format: models, steps and answers as a few kinds of block."""
