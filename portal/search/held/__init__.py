"""Finding the matches among the columns that the process holds in memory."""
