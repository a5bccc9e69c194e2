"""The staff's work on entries: editing, batches, sign-off, attachments, people and integrity."""
