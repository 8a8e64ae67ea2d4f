"""In: requests and uploads. Out: recordings, cached results and running jobs, for each browser."""
