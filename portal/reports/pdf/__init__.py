"""Reports and forms as PDFs."""
