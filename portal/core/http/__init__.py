"""Outbound HTTP: the client, and its guard against SSRF."""
