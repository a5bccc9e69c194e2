"""Mail, sent through the job queue."""
