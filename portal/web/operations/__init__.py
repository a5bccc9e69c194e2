"""Pages for running the portal: health, metrics, queues and the staff's home page."""
