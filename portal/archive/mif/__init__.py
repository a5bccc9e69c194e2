"""The .mif files of archived versions, and the templates that staff have loaded."""
