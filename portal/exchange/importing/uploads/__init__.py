"""Imports through the browser: checked first, then confirmed, each as a job."""
