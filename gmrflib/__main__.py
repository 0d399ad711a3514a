"""`python -m gmrflib` is the `gmrflib` command."""

from gmrflib.cli.app import app

if __name__ == "__main__":
    app(prog_name="gmrflib")
