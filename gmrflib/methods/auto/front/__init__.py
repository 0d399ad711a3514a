"""The default method for two or three objectives: a short list that spans their front."""
