"""A folder of GIS data in each kind that `--datasets` reads, written by GDAL."""

import warnings

import numpy as np
import shapely

FGDC = """<metadata><idinfo><citation><citeinfo><origin>Geological Survey</origin>
<pubdate>2004</pubdate><title>Faults of the Isa block</title></citeinfo></citation>
<descript><abstract>Mapped and inferred faults.</abstract></descript>
<spdom><bounding><westbc>100</westbc><eastbc>160</eastbc><northbc>0</northbc><southbc>-50</southbc>
</bounding></spdom></idinfo><eainfo><detailed><attr><attrlabl>DIP</attrlabl>
<attrdef>Dip in degrees</attrdef></attr></detailed></eainfo></metadata>"""
# An L, so that its rectangle and its convex hull hold ground that it does not.
FAULTS = [
    shapely.LineString([(x, y), (x + 0.03, y + 0.02)])
    for step in np.arange(0, 2, 0.04)
    for x, y in [(139 + step, -22), (139, -22 + step)]
]
SHEETS = [shapely.box(139, -21, 139.5, -20.5), shapely.box(139.5, -21, 140, -20.5)]


def write_layer(path, shapes, crs="EPSG:4283", to=None, options=None, **columns):
    import geopandas

    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=crs)
    with warnings.catch_warnings(action="ignore"):
        (frame.to_crs(to) if to else frame).to_file(path, **options or {})
    return path


def write_sheets(path):
    options = {"driver": "OpenFileGDB" if path.suffix == ".gdb" else "MapInfo File"}
    options |= {} if path.suffix == ".gdb" else {"encoding": "cp1252"}
    names = ["Mount Isa", "Müller"]
    return write_layer(path, SHEETS, options=options, id=["6756", "6856"], name=names)


def write_grid(path):
    """Only the cells below its diagonal hold data."""
    import rasterio

    values = np.where(np.tri(100, dtype=bool), 7.5, -9999).astype("float32")
    transform = rasterio.Affine(500, 0, 300_000, 0, -500, 7_700_000)
    profile = {"width": 100, "height": 100, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", crs="EPSG:28354", transform=transform, **profile) as out:
        out.write(values, 1)


def write_folder(folder):
    folder.mkdir()
    kinds = ["thrust", "normal"] * 50
    write_layer(folder / "faults.shp", FAULTS, to="EPSG:28354", KIND=kinds, DIP=range(100))
    (folder / "faults.shp.xml").write_text(FGDC)
    for name in ("geology.gdb", "tenements.tab", "leases.mif"):
        write_sheets(folder / name)
    holes = [shapely.Point(139.2, -20.7)]
    options = {"driver": "OpenFileGDB", "layer": "holes"}
    write_layer(folder / "geology.gdb", holes, options=options, depth=[120.5])
    write_grid(folder / "bouguer_anomaly.tif")
    return folder
