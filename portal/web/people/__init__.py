"""The staff's pages that change persons and units, and say whose an entry is."""
