"""A study's process plan, as folders. `voltreg run` and the launch files both start what this lays out."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import InputError
from ...scenario.gateways import Gateway
from ...simulation.study import Study
from ..dds import GUESTS, LOOPBACK, MAX_PROCESSES, Dds, Peer, claim_domain, slot_port
from ..deploy.gateway_file import Bench, InStudy, Setup, write_setup
from ..participant import require_ros
from ..qos import load_qos
from .plan import adjacent, listeners, subtrees


@dataclass(frozen=True)
class Process:
    setup: Setup
    folder: Path

    @property
    def command(self) -> list[str]:
        """It ends by itself if this process does."""
        return [sys.executable, "-m", f"{__package__}.main", str(self.folder), str(os.getpid())]

    def obituary(self, status: int) -> str:
        names = [f"bus {site.name}" for site in self.setup.sites]
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return f"{', '.join(names)} died: the process {how}"


class StudyFolders:
    """One process for each subtree, and one for the plant and the recorder, in a DDS domain of their own."""

    def __init__(self, scenario_argument: str, study: Study) -> None:
        require_ros()
        feeder, options = study.feeder, study.options
        for site in feeder.values():
            for link in site.links.values():
                load_qos(link.qos)
        if study.processes > MAX_PROCESSES:
            raise InputError(f"one machine can run at most {MAX_PROCESSES}", place="--processes")
        parts = subtrees(feeder, study.processes)
        gateways = {f"subtree {part[0]}": Gateway(LOOPBACK, part) for part in parts}
        self.domain, self._claim = claim_domain(1 + len(parts))
        self.folder = Path(tempfile.mkdtemp(prefix="voltreg-"))

        places = listeners(gateways, self.domain)
        plant, *guests = (Peer(LOOPBACK, slot_port(self.domain, -slot)) for slot in range(1 + GUESTS))
        dds = Dds(self.domain, plant, (*places.values(), *guests))
        bench = Bench(scenario_argument, options)
        in_study = InStudy(options.seed, not study.realtime, options.inverters != "ideal")
        setup = Setup(1, "plant", options.algorithm, dds, study.scenario.control, study=in_study, bench=bench)
        self.bench = Process(setup, self.folder / "plant")
        self.gateways: list[Process] = []
        for name, others in adjacent(feeder, gateways).items():
            dds = Dds(self.domain, places[name], (plant, *(places[other] for other in others), *guests))
            sites = tuple(feeder[bus] for bus in gateways[name].buses)
            own = replace(setup, name=name, dds=dds, sites=sites, bench=None)
            self.gateways.append(Process(own, self.folder / str(len(self.gateways))))
            write_setup(self.gateways[-1].folder, own)

    @property
    def announcement(self) -> str:
        return f"starting {len(self.gateways)} bus process(es) on loopback, with ROS_DOMAIN_ID={self.domain}"

    @property
    def environment(self) -> dict[str, str]:
        """What its processes need on top of this one's: the same voltreg, and no idle BLAS threads."""
        paths = [str(Path(__file__).resolve().parents[3]), os.environ.get("PYTHONPATH")]
        return {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"}

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self._claim.close()
