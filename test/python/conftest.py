import json
import os
import re
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "bin" / "rowstream"
ENV = {key: value for key, value in os.environ.items() if not key.startswith("ROWSTREAM_")}


@pytest.fixture
def rowstream(tmp_path):
    """Runs the real binary, in a directory of its own."""
    return lambda *args: subprocess.run([BINARY, *args], cwd=tmp_path, env=ENV, capture_output=True, timeout=120, check=False)


@pytest.fixture
def server(tmp_path):
    """Serves the same directory, and gives its addresses."""
    log = tmp_path / "serve.log"
    command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0"]
    with log.open("w") as file, subprocess.Popen(command, cwd=tmp_path, env=ENV, stderr=file) as process:
        try:
            for _ in range(2000):
                if found := re.search(r"listening addr=(\S+) http=(\S+)\n", log.read_text()):
                    break
                time.sleep(0.01)
            assert found, log.read_text()

            def call(method, **request):
                return json.loads(subprocess.check_output(["grpcurl", "-plaintext", "-d", json.dumps(request), found[1], "rowstream.v1." + method]))

            yield SimpleNamespace(addr=found[1], web="http://" + found[2], call=call)
        finally:
            process.kill()
