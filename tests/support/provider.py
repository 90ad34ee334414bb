"""A provider for the `command:` gateway, which keeps what it is given. The number says how a call ends."""

import json
import shutil
import sys
import time
from pathlib import Path

BUSY, SILENT, CUT, HANDED_OVER, SLOW = (f"+120255501{ending}" for ending in ("01", "02", "03", "04", "05"))
MACHINE = "<b>Depot</b> 0199"
_ANSWERS = {
    BUSY: {"state": "failed", "reason": "busy", "redial": True},
    SILENT: {"state": "failed", "reason": "no answer"},
    CUT: {"state": "failed", "reason": "cut off after page 2", "pages": 2, "remote_id": MACHINE},
    HANDED_OVER: {"state": "handed-over", "pages": 3},
}


def config(folder, *, pages_per_day=500):
    return f"""
        commands.provider = {json.dumps([sys.executable, "-I", "-S", __file__, str(folder)])}
        [faxout]
        enabled = true
        country = "US"
        retries = 1
        retry_seconds = 3600
        pages_per_day = {pages_per_day}
        [[faxout.gateways]]
        uri = "command:provider"
        numbers = ["+1*"]
        lines = 8"""


def calls(folder):
    """What it was asked to send, oldest first."""
    return [json.loads(path.read_text()) for path in sorted(Path(folder).glob("*.json"))]


def _answer(folder, request):
    if request["action"] == "send":
        kept = Path(folder, f"{time.time_ns()}.tiff")
        shutil.copyfile(request["file"], kept)
        draft = kept.with_suffix(".part")
        draft.write_text(json.dumps({**request, "file": str(kept)}))
        draft.rename(kept.with_suffix(".json"))
    if request["number"] == SLOW and not Path(folder, "hang up").exists():
        return {"state": "sending", "pages": 1, "reference": "7"}
    return _ANSWERS.get(request["number"], {"state": "delivered", "pages": request["pages"], "remote_id": MACHINE})


if __name__ == "__main__":
    print(json.dumps(_answer(sys.argv[1], json.load(sys.stdin))))
