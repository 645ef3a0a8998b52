import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "bin" / "rowstream"


@pytest.fixture
def rowstream(tmp_path):
    """Runs the real binary, in a directory of its own."""
    env = {key: value for key, value in os.environ.items() if not key.startswith("ROWSTREAM_")}
    return lambda *args: subprocess.run([BINARY, *args], cwd=tmp_path, env=env, capture_output=True, timeout=120, check=False)
