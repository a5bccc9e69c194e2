"""Writes `basemaps/data`: python -m basemaps.prepare"""

import gc
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from basemaps.prepare import names, regions, relief, shapes, sources
from basemaps.prepare.writer import Writer
from basemaps.store import FOLDER


def main() -> None:
    gc.disable()  # Millions of objects are made, and nearly all are needed to the end.
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    writer = Writer()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        fetching = pool.submit(sources.fetch, Path(scratch))
        shading = pool.submit(relief.write, FOLDER / "relief")
        names.add_towns(writer)
        files = fetching.result()
        outlining = pool.submit(regions.write, files, FOLDER / "regions.zip")
        shapes.add(writer, files)
        names.add_areas(writer, files)
        shading.result()
        outlining.result()
        files.copy_licences(FOLDER)
    writer.save(FOLDER)


if __name__ == "__main__":
    main()
