"""Infrastructure that knows nothing of entries: database, files, jobs, mail and HTTP."""
