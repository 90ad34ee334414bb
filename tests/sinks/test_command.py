import json
import sys

from support import builder
from support.sinks import HOSTILE

SAVE_INPUT = "import sys; open(sys.argv[1], 'w').write(sys.stdin.read())"


def test_a_command_gets_the_fax_and_a_senders_text_as_json(serve, tmp_path):
    hook = json.dumps([sys.executable, "-c", SAVE_INPUT, str(tmp_path / "told")])
    daemon = serve(config=f'sinks = "command:hook"\ncommands.hook = {hook}')
    daemon.print(builder.plain(2).bytes(), HOSTILE)
    (fax,) = daemon.delivered()
    told = json.loads((tmp_path / "told").read_text())
    assert told["files"] == [fax["path"]]
    assert told["subject"] == fax["subject"]
    assert fax["subject"].startswith("$(touch x)")
