"""Thumbnails and previews of files and of outside pictures. All of them can be made again."""
