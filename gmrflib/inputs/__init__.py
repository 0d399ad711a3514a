"""Read the files that users write: problem files and tables of results."""
