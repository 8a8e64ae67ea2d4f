"""What lives on the server: state, uploads, routes and the process itself."""
