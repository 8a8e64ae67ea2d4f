"""The server's side of the dashboard: each browser's uploads, recordings, cached results and running jobs."""
