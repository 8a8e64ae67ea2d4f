"""Run the dashboard from a checkout. ``server`` is its WSGI application."""

import sys

from components.application import create_app
from components.cli import main

app = create_app()
server = app.server

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
