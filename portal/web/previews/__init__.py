"""Thumbnails, viewers, tiles and IIIF for the files of entries, and placing scans."""
