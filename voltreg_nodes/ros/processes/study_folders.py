"""A study's process plan, as folders. `voltreg run` and the launch files both start what this lays out."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import InputError
from ...simulation.study import Study
from ..dds import GUESTS, LOOPBACK, MAX_PROCESSES, Dds, Peer, claim_domain, slot_port
from ..deploy.gateway_file import write_setup
from ..deploy.setup import Bench, InStudy, Setup
from ..names import NAMESPACE, check_namespace
from ..participant import require_ros
from ..qos import link_qos
from .plan import adjacent, listeners, study_processes


@dataclass(frozen=True)
class Process:
    setup: Setup
    folder: Path

    @property
    def command(self) -> list[str]:
        """It ends by itself if this process does."""
        return [sys.executable, "-m", f"{__package__}.main", str(self.folder), str(os.getpid())]

    def obituary(self, status: int) -> str:
        names = [f"bus {area.name}" for area in self.setup.areas]
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return f"{', '.join(names)} died: the process {how}"


class StudyFolders:
    """One process for each subtree, and one for the plant and the recorder."""

    def __init__(self, scenario_argument: str, study: Study, namespace: str = NAMESPACE) -> None:
        require_ros()
        check_namespace(namespace)
        areas, options = study.areas, study.options
        for area in areas.values():
            for link in area.links.values():
                link_qos(link)
        if study.processes > MAX_PROCESSES:
            raise InputError(f"one machine can run at most {MAX_PROCESSES}", place="--processes")
        self.hosted = study_processes(areas, study.processes)
        self.domain, self._claim = claim_domain(1 + len(self.hosted), namespace)
        self.folder = Path(tempfile.mkdtemp(prefix="voltreg-"))

        places = listeners(dict.fromkeys(self.hosted, LOOPBACK), self.domain, self._claim.first)
        slots = (self._claim.first, *range(-GUESTS, 0))
        plant, *guests = (Peer(LOOPBACK, slot_port(self.domain, slot)) for slot in slots)
        setup = Setup(
            name="plant",
            algorithm=options.algorithm,
            dds=Dds(self.domain, plant, (*places.values(), *guests)),
            control=study.scenario.control,
            namespace=namespace,
            study=InStudy(options.seed, not study.realtime, options.inverters != "ideal"),
            bench=Bench(scenario_argument, options),
        )
        self.bench = Process(setup, self.folder / "plant")
        self.gateways: list[Process] = []
        for name, others in adjacent(self.hosted).items():
            dds = Dds(self.domain, places[name], (plant, *(places[other] for other in others), *guests))
            own = replace(setup, name=name, dds=dds, areas=self.hosted[name], bench=None)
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
