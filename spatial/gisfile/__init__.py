"""The features of a GIS file, one at a time, in WGS 84.

The kind of a file is told from its content, and only that kind's reader sees it. GDAL gets the
three binary kinds alone, so nothing in a file can make it open another file or an address.
"""

from spatial.gisfile.feature import Feature, GisFileError
from spatial.gisfile.files import HEAD, features, kind_of

__all__ = ["HEAD", "Feature", "GisFileError", "features", "kind_of"]
