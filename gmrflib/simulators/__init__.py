"""Running replications: callables, commands and executors. Nothing here knows of the field."""
