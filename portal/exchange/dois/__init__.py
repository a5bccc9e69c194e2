"""Registering DOIs with DataCite, and keeping them current."""
