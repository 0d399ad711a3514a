"""Large problems, in which each output depends on few variables or on one sum of them."""
