"""What the footprint editor's scripts ask the server. Nothing here saves anything."""
