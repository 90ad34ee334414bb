"""A worker's own folder, through which the files of each task come and go.

Landlock cannot be undone, so a worker that does many tasks cannot be granted each one's files where they lie.
"""

import asyncio
import os
import re
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from ippfax.common.files import PRIVATE_FOLDER_MODE
from ippfax.workers.requests import Request, Result


class WorkerFolder:
    """The worker may read `inputs`, and do as it likes in `outputs`. It has no right to the folder around them."""

    def __init__(self, scratch: Path) -> None:
        self._data_folder = scratch.parent
        self._root = scratch / f"worker-{secrets.token_hex(4)}"
        self.inputs = self._root / "in"
        self.outputs = self._root / "out"

    def create(self) -> None:
        for folder in (self._root, self.inputs, self.outputs):
            folder.mkdir(PRIVATE_FOLDER_MODE)

    async def bring_in(self, request: Request[Result]) -> Request[Result]:
        """Put the request's files here, and give the request as the worker is to see it."""
        sources: dict[Path, Path] = {}

        def place(source: Path) -> Path:
            target = self.inputs / str(len(sources))
            sources[target] = source
            return target

        moved = request.moved(place, self.outputs)
        for target, source in sources.items():
            if not self._link(source, target):
                await asyncio.to_thread(_copy, source, target)
        return moved

    def take_out(self, out: Path) -> None:
        """Move `out`, and the pages that are numbered after it, to where the request wanted them.

        Raises ValueError if the worker has left anything but an ordinary file under such a name.
        """
        expected = re.compile(rf"{re.escape(out.stem)}(-[0-9]+){{0,2}}{re.escape(out.suffix)}")
        held = self._root / "held"  # Here the worker can no longer swap what has been looked at.
        for name in filter(expected.fullmatch, os.listdir(self.outputs)):
            os.replace(self.outputs / name, held)
            status = held.lstat()
            if not stat.S_ISREG(status.st_mode) or status.st_nlink != 1:
                raise ValueError("the worker's output is not an ordinary file")
            shutil.move(held, out.with_name(name))

    def clear(self) -> bool:
        """Take away the last task's inputs. Returns whether the folder is then empty, and so fit for another task."""
        try:
            for name in os.listdir(self.inputs):
                os.unlink(self.inputs / name)
            return not os.listdir(self.outputs)
        except OSError:
            return False

    def remove(self) -> None:
        shutil.rmtree(self._root, ignore_errors=True)

    def _link(self, source: Path, target: Path) -> bool:
        """Only our own files are linked. An administrator's, such as a colour profile, are small, and are copied."""
        if source.is_relative_to(self._data_folder):
            with suppress(OSError):  # It may be on another file system, or on one without links.
                os.link(source.resolve(), target)
                return True
        return False


def _copy(source: Path, target: Path) -> None:
    target.touch(0o600, exist_ok=False)
    shutil.copyfile(source, target)
