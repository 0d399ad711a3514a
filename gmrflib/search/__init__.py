"""What to simulate next, and when to stop. Nothing here knows of files or processes."""
