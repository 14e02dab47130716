"""`python -m voltreg_nodes.ros.processes.main FOLDER PARENT` runs a study's process while PARENT lives."""

from __future__ import annotations

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from .stop import Stop


def main(folder: Path, parent: int) -> int:
    stop = Stop()  # before the imports, so that no signal interrupts them
    from ...errors import InputError
    from .serve import serve

    stop.watch_parent(parent)
    try:
        status = serve(folder, stop)
        return 0 if status > 128 else status  # `ros2 launch` calls any other status a death
    except InputError as error:
        print(f"voltreg: {error}", file=sys.stderr)
        return 2
    finally:
        if os.getppid() != parent and folder.parent.name.startswith("voltreg-"):  # the parent cannot tidy up
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                folder.parent.rmdir()


if __name__ == "__main__":
    raise SystemExit(main(Path(sys.argv[1]), int(sys.argv[2])))
