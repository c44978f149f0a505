"""The log in the user's folder, which every window shares."""

import logging
import logging.handlers
import sys
from contextlib import suppress
from pathlib import Path

from engine import console
from engine.files import user_folder

_log = logging.getLogger(__name__)


class _SharedLog(logging.handlers.RotatingFileHandler):
    _complained = False

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        # Open only while it is written, so that another window can rotate it.
        stream, self.stream = self.stream, None
        with suppress(OSError):  # `emit` has flushed, and has told of a failure
            if stream:
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(error := sys.exception(), OSError):
            super().handleError(record)
        elif not self._complained:
            self._complained = True
            console.note(f"cannot write {self.baseFilename}: {error.strerror}")


def start_log() -> Path | None:
    path = user_folder() / "mfhn-scope.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        handler = _SharedLog(path, maxBytes=1 << 20, backupCount=1, encoding="utf-8", delay=True)
    except OSError as error:
        _log.warning("errors go to the terminal, as %s cannot be written: %s", path, error.strerror)
        return None
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    return path
