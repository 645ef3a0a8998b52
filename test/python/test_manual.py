"""Runs the commands in the manual as they are written."""

import json
import os
import re
import signal
import socket
import subprocess
import time

import pytest
from conftest import ENV, ROOT


def blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def shell(script, addr, cwd=ROOT, env=ENV):
    done = subprocess.run(["bash", "-euc", script.replace("127.0.0.1:50051", addr)], cwd=cwd, env=env, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, script + done.stdout + done.stderr
    return done


def test_readme(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        host, port = free.getsockname()
    addr = f"{host}:{port}"
    env = {**ENV, "GOBIN": str(tmp_path), "PATH": f"{tmp_path}:{ENV['PATH']}", "ROWSTREAM_DATA": str(tmp_path / "data"), "ROWSTREAM_LISTEN": addr}
    first, *others = blocks("README.md")
    serve, test = (line.split("#")[0].strip() for line in first.splitlines())
    assert f"step {test}\n" in (ROOT / ".ci" / "run").read_text()
    with subprocess.Popen(serve.split(), cwd=ROOT, env=env, start_new_session=True) as server:
        try:
            for _ in range(6000):
                with socket.socket() as probe:
                    if probe.connect_ex((host, port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.1)
            assert '"summary"' in shell("".join(others), addr, env=env).stdout
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def test_grpcurl_page_has_every_rpc(server):
    script = "".join(blocks("docs/grpcurl.md"))
    output = shell(script, server.addr).stdout
    assert '"Nîmes"' in output and r"Café,\"1,50\"" in output and '"data"' not in output
    for service in ("RecordService", "DatasetService"):
        for method in shell(f"grpcurl -plaintext 127.0.0.1:50051 list rowstream.v1.{service}", server.addr).stdout.split():
            assert "/".join(method.rsplit(".", 1)) in script


def test_http_page(server, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    shell("".join(blocks("docs/http.md")).replace("http://127.0.0.1:8080", server.web), server.addr, cwd=tmp_path, env={**ENV, "no_proxy": "*"})
    assert (tmp_path / "people.csv").read_bytes().startswith(b"\xef\xbb\xbfid,")


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text())):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", target.read_text(), re.M)], (page, anchor)


@pytest.mark.parametrize("language", range(3), ids=["python", "node", "java"])
def test_examples_see_what_go_does(language, server, rowstream, tmp_path):
    block = blocks("docs/clients.md")[language]
    assert shell(block, server.addr).stdout.startswith("[")

    # The refusal comes while most of the file is unsent, and the read takes many messages.
    (tmp_path / "s.json").write_text('{"missingValues": ["NULL"], "fields": [{"name": "age", "type": "integer"}, {"name": "text", "type": "string"}]}')
    values = ["", "NULL", "Zoë 山田 🙂", '"a ""b"",\r\nc"', "x" * 900]
    (tmp_path / "d.csv").write_bytes(("age,text\nold,é\n" + "".join(f"{n},{values[n % 5]}\n" for n in range(50_000))).encode())
    run = re.sub(r"\S+errors.csv \S+", f"{tmp_path}/d.csv {tmp_path}/s.json", block.splitlines()[-1])
    done = shell("".join(re.findall(r"^cd \S+ &&", block)) + run, server.addr)

    want = rowstream("read", "dataset:people", "--where", "age > 30", "--format", "jsonl", "--addr", server.addr).stdout
    assert [json.loads(line) for line in done.stdout.splitlines()] == [[str(row["age"]), row["text"]] for row in map(json.loads, want.splitlines())]
    assert done.stdout.count("null]") == 9994
    assert done.stderr.startswith('line 2, column age: "old" is not an integer') and "stored 50000, rejected 1" in done.stderr
    assert language > 0 or "shape: (50_000, 2)" in done.stderr
