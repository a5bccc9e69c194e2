"""The thesaurus: equivalent, broader and narrower terms for the words of a search."""
