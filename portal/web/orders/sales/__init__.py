"""The sales centre's pages."""
