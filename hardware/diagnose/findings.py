"""The lines of a diagnosis."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from engine.errors import InputError
from engine.file_kinds import FileKind
from engine.files import write_file
from hardware.device import DeviceError, Unsafe

Grade = Literal["ok", "note", "FAILED"]


@dataclass(frozen=True)
class DiagnosisLine:
    grade: Grade
    step: str
    text: str

    def __str__(self) -> str:
        return f"{self.grade:<7}{self.step}: {self.text}"


class StepFailed(Exception):
    """The failure has been reported, and the steps that build on this one are left out."""


@dataclass
class Diagnosis:
    tell: Callable[[DiagnosisLine], object] = lambda _: None  # called with each finding as it is made
    findings: list[DiagnosisLine] = field(default_factory=list)
    log: str = ""

    @property
    def passed(self) -> bool:
        return all(finding.grade != "FAILED" for finding in self.findings)

    def add(self, grade: Grade, step: str, text: str) -> None:
        self.findings.append(DiagnosisLine(grade, step, " ".join(text.split())))
        self.tell(self.findings[-1])

    def save(self, path: Path) -> None:
        write_file(path, self.log, FileKind.DIAGNOSIS)

    @contextmanager
    def step(self, name: str) -> Iterator[Callable[[str], None]]:
        """Yields the function that reports success. A fault of the instrument is reported, and raises StepFailed."""
        try:
            yield lambda text: self.add("ok", name, text)
        except (DeviceError, InputError, Unsafe) as fault:
            self.add("FAILED", name, str(fault))
            raise StepFailed from fault
