"""Runs in QGIS's own Python: does one thing as a user would, and prints what QGIS shows as JSON.

python in_qgis.py ACTION ARGUMENTS-AS-JSON
"""

import faulthandler
import json
import os
import sys
import tempfile

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDataSourceUri,
    QgsFeatureRequest,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QMessageBox

WGS84 = "EPSG:4326"
# Qt crashes if Python frees a dialog and its map in the wrong order.
KEPT = []


def features(url, name):
    uri = f"url='{url}/api' typename='{name}' restrictToRequestBBOX='1' pagingEnabled='default'"
    layer = QgsVectorLayer(uri, name, "OAPIF")
    assert layer.isValid(), layer.error().summary()
    return layer


def plain(value):
    if isinstance(value, QDate | QDateTime):
        return value.toString(Qt.DateFormat.ISODate)
    return None if value == NULL else value


def table(url, name, box=None, where=""):
    """A layer's type, columns and rows, in a view or under a filter."""
    layer, request = features(url, name), QgsFeatureRequest()
    assert layer.setSubsetString(where)
    if box:
        request.setFilterRect(QgsRectangle(*box)).setFlags(QgsFeatureRequest.ExactIntersect)
    names = layer.fields().names()
    rows = [
        dict(zip(names, map(plain, each.attributes()), strict=True))
        | {"wkt": each.geometry().asWkt()}
        for each in layer.getFeatures(request)
    ]
    return {"type": QgsWkbTypes.displayString(layer.wkbType()), "columns": names, "rows": rows}


def colour_at(layer, longitude, latitude, crs):
    """Draws a map of about 10 km around a position, and gives its middle pixel."""
    system = QgsCoordinateReferenceSystem(crs)
    move = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem(WGS84), system, QgsProject.instance()
    )
    middle, reach = move.transform(longitude, latitude), 0.05 if system.isGeographic() else 5000
    view = QgsMapSettings()
    view.setLayers([layer])
    view.setDestinationCrs(system)
    view.setOutputSize(QSize(201, 201))
    view.setBackgroundColor(QColor(0, 0, 0, 0))
    view.setExtent(QgsRectangle.fromCenterAndSize(middle, 2 * reach, 2 * reach))
    job = QgsMapRendererSequentialJob(view)
    job.start()
    job.waitForFinished()
    assert not job.errors(), job.errors()[0].message
    return job.renderedImage().pixelColor(100, 100).getRgb()


def drawn(url, name, positions, crs=WGS84):
    layer = features(url, name)
    return [colour_at(layer, *each, crs)[3] > 0 for each in positions]


def raster(address, positions, crs):
    if "{z}" in address:
        uri = QgsDataSourceUri()
        for name, value in {"type": "xyz", "url": address, "zmin": "0", "zmax": "18"}.items():
            uri.setParam(name, value)
        layer = QgsRasterLayer(bytes(uri.encodedUri()).decode(), "tiles", "wms")
    else:
        layer = QgsRasterLayer(f"/vsicurl/{address}", "copy", "gdal")
    assert layer.isValid(), layer.error().summary()
    return [colour_at(layer, *each, crs) for each in positions]


def metasearch(url, kind, words="", box=(-180, -90, 180, 90)):
    """Searches in the plugin's own dialog, and clicks and opens each result of each page."""
    from MetaSearch.dialogs import maindialog

    class Window:
        canvas = QgsMapCanvas()

        def mapCanvas(self):
            return self.canvas

    def refuse(parent, title, text, *more):
        raise AssertionError(f"{title}: {text}")

    opened = []
    QMessageBox.warning = QMessageBox.information = refuse
    maindialog.RecordDialog.exec = lambda self: opened.append(self.textMetadata.toPlainText())
    for name, value in {"url": url, "catalog-type": kind}.items():
        QgsSettings().setValue(f"/MetaSearch/portal/{name}", value)
    Window.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(WGS84))
    dialog = maindialog.MetaSearchDialog(Window())
    KEPT.append(dialog)
    dialog.connection_info()
    dialog.leKeywords.setText(words)
    edges = (dialog.leWest, dialog.leSouth, dialog.leEast, dialog.leNorth)
    for edge, value in zip(edges, box, strict=True):
        edge.setText(str(value))
    dialog.btnSearch.click()
    found = []
    while True:
        for row in range(dialog.treeRecords.topLevelItemCount()):
            dialog.treeRecords.setCurrentItem(item := dialog.treeRecords.topLevelItem(row))
            dialog.show_metadata()
            outline = dialog.rubber_band.asGeometry()
            corners = [(each.x(), each.y()) for each in outline.vertices()]
            found.append(
                {
                    "title": item.text(1),
                    "corners": corners,
                    "record": opened.pop(),
                    "adds_wms": dialog.mActionAddWms.isEnabled(),
                }
            )
        if len(found) >= dialog.catalog.matches:
            return found
        dialog.btnNext.click()


def fail(kind, error, trace):
    """Also ends the run for a fault in one of Qt's slots."""
    sys.__excepthook__(kind, error, trace)
    os._exit(1)


if __name__ == "__main__":
    from qgis.core import QgsApplication

    faulthandler.enable()
    sys.excepthook = fail
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], True, profile)
        application.initQgis()
        print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))), flush=True)
    os._exit(0)
