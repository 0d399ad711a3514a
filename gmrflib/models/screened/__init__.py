"""A small model for each output, of only the variables that it depends on."""
