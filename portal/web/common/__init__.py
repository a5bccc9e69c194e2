"""What the pages of several capabilities share: templates, assets, uploads, downloads."""
