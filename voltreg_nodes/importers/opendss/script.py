"""Walk an OpenDSS script and the files it names, yielding the commands that build the circuit.

The engine parses every command. This only decides which of them reach it, so that a script saved on Windows
runs anywhere, an error has a file and a line, and nothing is shown, written or started.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...files.text import OnNote, read_text

MAX_DEPTH = 30
MAX_FILES = 20_000
MAX_MODEL_BYTES = 2**30

_BUILDING = frozenset(
    """new edit more m ~ select enable disable open close clear calcvoltagebases setkvbase buildy init reset
    allocateloads makebuslist makeposseq reduce interpolate rotate reconductor setloadandgenkv rephase
    setbusxy batchedit reprocessbuses remove var""".split()  # noqa: SIM905
)
_UNWANTED_OPTIONS = frozenset(
    """editor tracecontrol demandinterval diverbose casename log recorder overloadreport voltexceptionreport
    showexport querylog registryupdate dssvisualizationtool showreports numcpus numcores numactors activeactor
    cpu actorprogress parallel concatenatereports""".split()  # noqa: SIM905
)
_VALUE = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|\{[^}]*}?"""
_CODE = re.compile(rf"(?:{_VALUE}|[^!/\"'(\[{{]+|/(?!/))*")  # what precedes a comment
_ARGUMENT = re.compile(rf"(?:([^\s,=\"'(\[{{]+)\s*=\s*)?({_VALUE}|[^\s,=]+)")
_DATA_FILE = re.compile(
    r"""(?i)(\b(?:pq)?(?:csv|sng|dbl)?file\s*=\s*)("[^"]*"|'[^']*'|\([^)]*\)|\[[^]]*]|[^\s,)\]}"']+)"""
)
_LIBRARY = re.compile(r"(?i)\b(userm|shaftm|dynadl)\w*\s*=")


@dataclass(frozen=True)
class Command:
    verb: str  # in full and in lower case
    text: str
    file: Path
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=self.file, place=f"line {self.line}")


@dataclass
class Script:
    """`verbs` and `options` are the engine's, in its order. Data files are copied to `scratch`."""

    verbs: Sequence[str]
    options: Sequence[str]
    scratch: Path
    on_note: OnNote
    skipped: set[str] = field(default_factory=set)
    _folder: Path = Path()
    _open: list[Path] = field(default_factory=list)
    _variables: dict[str, str] = field(default_factory=dict)
    _files: int = 0
    _bytes: int = 0

    def commands(self, path: Path) -> Iterator[Command]:
        text = read_text(path, on_note=self.on_note)
        self._count(path, len(text))
        self._open.append(path.resolve())
        self._folder = path.parent
        for number, code in _code_lines(text):
            if first := _ARGUMENT.match(code):
                # `Line.L1.length=2` and a bare `length=2` are edits.
                verb = "more" if first[1] or code[0] == "~" else _in_full(_bare(first[2]), self.verbs)
                rest = code if verb == "more" else code[first.end() :].lstrip(" \t,")
                yield from self._expand(Command(verb, code, path, number), rest)
        self._open.pop()

    def _expand(self, command: Command, rest: str) -> Iterator[Command]:
        verb, place = command.verb, (command.file, command.line)
        if verb in ("redirect", "compile"):
            yield from self._include(command, rest)
        elif verb == "cd":
            self._change_folder(self._file_name(rest))
        elif verb in ("set", "solve"):
            if options := self._options(rest):
                yield Command("set", f"set {options}", *place)
            if verb == "solve":
                yield Command(verb, verb, *place)
        elif verb in ("buscoords", "latlongcoords"):
            if found := self._find(name := self._file_name(rest)):
                (self.scratch / "xy.csv").write_text(read_text(found), encoding="utf-8")
                yield Command(verb, f"{verb} xy.csv", *place)
            else:
                self.on_note(f"the bus coordinates in {name} were left out: there is no such file")
        elif verb == "clearall":
            yield Command("clear", "clear", *place)
        elif verb in _BUILDING:
            yield Command(verb, self._edit(command, rest), *place)
        elif verb in self.verbs:
            self.skipped.add(verb)
        else:
            raise command.error(f"OpenDSS has no command {verb:.40}")

    def _include(self, command: Command, rest: str) -> Iterator[Command]:
        name, folder = self._file_name(rest), self._folder
        found = self._find(name) or self._find(f"{name}.dss")
        if found is None:
            raise command.error(f"there is no file {name:.200} in {folder}")
        if found.resolve() in self._open:
            raise command.error(f"{name} redirects to itself")
        if len(self._open) >= MAX_DEPTH:
            raise command.error(f"redirects are nested deeper than the limit of {MAX_DEPTH}")
        yield from self.commands(found)
        self._folder = found.parent if command.verb == "compile" else folder

    def _options(self, rest: str) -> str:
        kept = []
        for argument in _ARGUMENT.finditer(rest):
            option = _in_full(argument[1] or "", self.options)
            if option == "datapath":
                self._change_folder(_bare(argument[2]))
            elif option and option not in _UNWANTED_OPTIONS:
                kept.append(argument[0])
        return " ".join(kept)

    def _edit(self, command: Command, rest: str) -> str:
        if _LIBRARY.search(rest):
            raise command.error("this loads a program library, which an import never does; remove it")
        if command.verb == "var":
            self._variables.update((key.lower(), _bare(value)) for key, value in _ARGUMENT.findall(rest))

        def copied(match: re.Match[str]) -> str:
            found = self._find(name := self._file_name(match[2]))
            if found is None:
                raise command.error(f"there is no file {name:.200} in {self._folder}")
            self._count(found, found.stat().st_size)
            shutil.copyfile(found, self.scratch / f"data{self._files}")
            return f"{match[1]}data{self._files}"

        return _DATA_FILE.sub(copied, command.text) if "file" in rest.lower() else command.text

    def _count(self, path: Path, size: int) -> None:
        self._files, self._bytes = self._files + 1, self._bytes + size
        if self._files > MAX_FILES or self._bytes > MAX_MODEL_BYTES:
            limit = f"{MAX_FILES} files or {MAX_MODEL_BYTES >> 20} MiB"
            raise InputError(f"the model is larger than the limit of {limit}", file=path)

    def _file_name(self, rest: str) -> str:
        argument = _ARGUMENT.match(rest)
        name = _bare(argument[2]) if argument else ""
        return self._variables.get(name.lower(), name)

    def _change_folder(self, name: str) -> None:
        """One that is not here was on the author's computer, and the files have moved with the script."""
        found = _match_case(self._folder, _parts(name))
        self._folder = found if found and found.is_dir() else self._folder

    def _find(self, name: str) -> Path | None:
        """The file, in any case. Of an absolute path that is not here, the longest tail that is."""
        parts = _parts(name)
        absolute = bool(re.match(r"[A-Za-z]:|[\\/]", name))
        for start in range(len(parts) if absolute else 1):
            found = _match_case(self._folder, parts[start:])
            if found and found.is_file():
                if start:
                    self.on_note(f"{name} is not on this computer, so {found} was read in its place")
                return found
        return None


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    in_block = False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.replace("\xa0", " ").strip()
        if in_block or line.startswith("/*"):
            in_block = "*/" not in line
        elif (code := _CODE.match(line)) and code[0]:
            yield number, f"~ {code[0][1:]}" if line[0] == "~" else code[0]


def _in_full(word: str, words: Sequence[str]) -> str:
    """OpenDSS takes an abbreviation for the first word that begins with it."""
    word = word.lower()
    return word if not word or word in words else next((w for w in words if w.startswith(word)), word)


def _bare(value: str) -> str:
    return value[1:-1].strip() if value[0] in "\"'([{" else value


def _parts(name: str) -> tuple[str, ...]:
    return Path(name.replace("\\", "/")).parts


def _match_case(folder: Path, parts: Sequence[str]) -> Path | None:
    try:
        for part in parts:
            if (folder / part).exists():
                folder /= part
            else:
                folder = min(entry for entry in folder.iterdir() if entry.name.lower() == part.lower())
    except (OSError, ValueError):
        return None
    return folder
