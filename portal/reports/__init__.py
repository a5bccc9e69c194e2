"""What is made from a search for people to read: PDFs, citations and evaluations."""
