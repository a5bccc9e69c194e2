"""The features of a GIS file, one at a time, in WGS 84.

The kind of a file is told from its content, and only that kind's reader sees it. GDAL sees a file
in a folder that holds only its parts, and gets none that names another file or an address.
"""

from spatial.gisfile.feature import Feature, GisFileError
from spatial.gisfile.files import HEAD, features, kind_of, kind_of_file
from spatial.gisfile.parts import GDB_CATALOG

__all__ = ["GDB_CATALOG", "HEAD", "Feature", "GisFileError", "features", "kind_of", "kind_of_file"]
