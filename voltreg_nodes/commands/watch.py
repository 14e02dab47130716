"""`voltreg watch`."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..errors import InputError
from ..ros.participant import watching
from ..ros.processes.stop import Stop
from ..watch.board import Board
from ..watch.server import LOOPBACK, serving
from ..watch.watch_file import read_watch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        type=Path,
        metavar="FOLDER",
        help="a deployment, its substation's gateway, or a running study's --out",
    )
    add(
        "--port",
        type=int,
        default=8642,
        metavar="N",
        help=f"of the page, on {LOOPBACK}; 0 takes any (%(default)s)",
    )


def main(args: argparse.Namespace) -> int:
    if not 0 <= args.port <= 65535:
        raise InputError(f"must be from 0 to 65535, not {args.port}", place="--port")
    folder, file = read_watch(args.folder.expanduser())
    board, stop = Board(file), Stop()
    with serving(board, args.port) as server, watching(file, folder) as watcher:
        print(f"watching {file.title}: http://{LOOPBACK}:{server.server_port}/", flush=True)
        watcher.run(lambda: board.number, server.take, stop)
    return 0
