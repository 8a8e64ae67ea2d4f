"""Run the dashboard from a checkout. ``server`` is its WSGI application."""

import sys

from components.cli import main
from components.page.application import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
