"""The posting lists that words are ranked by."""
