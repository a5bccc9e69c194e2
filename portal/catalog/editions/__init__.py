"""The groups of editions that staff have joined or parted."""
