"""`python -m portal.cli`, the same as `graticule`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `-m` puts the working folder first, where a user's sheets.py would hide our package.
    sys.path.sort(key=lambda folder: Path(folder).absolute() == Path.cwd())

    from portal.cli.main import main

    main(prog_name="graticule")
