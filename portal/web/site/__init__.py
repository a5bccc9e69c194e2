"""The survey's own pages, and the staff's forms for its site."""
