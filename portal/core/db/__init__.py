"""The database: connections, the private cluster, replicas and migrations."""
