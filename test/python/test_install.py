"""Each way to install gives a binary that does the main job, away from the checkout."""

import contextlib
import hashlib
import json
import os
import shutil
import socket
import subprocess
import tarfile
import zipfile

import pytest
from conftest import BINARY, ENV, ROOT

MODULE = "github.com/rowstream/rowstream"
PEOPLE = ROOT / "examples" / "people.csv"
SCHEMA = ROOT / "examples" / "people.schema.json"

# A program that imports the client may link only the packages whose paths start with one of these.
CLIENT_MAY_LINK = (
    "buf.build/gen/",
    "github.com/cenkalti/backoff/v7",
    "golang.org/x/",
    "google.golang.org/",
    f"{MODULE}/client",
    f"{MODULE}/gen",
    f"{MODULE}/internal/fault",
    f"{MODULE}/internal/record",
    f"{MODULE}/internal/rpc/wire",
)

CLIENT_PROGRAM = f"""package main

import "{MODULE}/client"

func main() {{ println(client.DatasetSource("people").GetDataset().GetName()) }}
"""


def run(*command, cwd, **env):
    """Runs a command that must succeed, with more environment variables, and returns its output."""
    finished = subprocess.run(
        command, cwd=cwd, env={**ENV, **env}, stdout=subprocess.PIPE, text=True, timeout=3000, check=True
    )
    return finished.stdout


def go_env(name):
    return run("go", "env", name, cwd=ROOT).strip()


def check_main_job(binary, version, cwd):
    assert run(binary, "version", cwd=cwd).startswith(f"rowstream {version} ")
    run(binary, "upload", "people", PEOPLE, "--schema", SCHEMA, cwd=cwd)
    assert run(binary, "read", "dataset:people", cwd=cwd) == PEOPLE.read_text()


def make_tagged_repo(repo):
    """Copies the checkout to a new Git repository, whose one commit is tagged v0.9.9."""
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        (repo / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repo / name)
    git = "git -c user.name=test -c user.email=test@example.com"
    run("sh", "-c", f"git init -q && git add . && {git} commit -qm test && git tag v0.9.9", cwd=repo)


def test_from_a_git_url(tmp_path):
    repo = tmp_path / "repo"
    make_tagged_repo(repo)
    env = {
        # Git fetches the module's URL from that repository.
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.file://{repo}.insteadOf",
        "GIT_CONFIG_VALUE_0": f"https://{MODULE}",
        "GIT_ALLOW_PROTOCOL": "file",
        "GOPRIVATE": MODULE,
        "GOSUMDB": "off",
        # The made-up version must not reach the real module cache, which serves the dependencies.
        "GOPROXY": f"file://{go_env('GOMODCACHE')}/cache/download,{go_env('GOPROXY')}",
        "GOMODCACHE": str(tmp_path / "modules"),
        "GOFLAGS": "-trimpath -modcacherw",
        "CGO_ENABLED": "0",
        "GOBIN": str(tmp_path),
    }
    run("go", "install", f"{MODULE}/cmd/rowstream@latest", cwd=tmp_path, **env)
    check_main_job(tmp_path / "rowstream", "v0.9.9", tmp_path)

    user = tmp_path / "user"
    user.mkdir()
    (user / "main.go").write_text(CLIENT_PROGRAM)
    run("sh", "-c", f"go mod init user && go get {MODULE}/client@v0.9.9 && go run .", cwd=user, **env)
    linked = run("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", cwd=user, **env).split()
    assert [package for package in linked if not package.startswith(CLIENT_MAY_LINK)] == ["user"]
    shutil.rmtree(tmp_path / "modules")


def test_archives(tmp_path):
    dist = tmp_path / "dist"
    run("make", "dist", "VERSION=v0.9.9", f"DIST={dist}", cwd=ROOT)
    sums = dict(reversed(line.split()) for line in (dist / "SHA256SUMS").read_text().splitlines())
    for system in ("linux", "darwin", "windows"):
        for arch in ("amd64", "arm64"):
            name = f"rowstream-v0.9.9-{system}-{arch}"
            archive = dist / (name + (".zip" if system == "windows" else ".tar.gz"))
            assert hashlib.sha256(archive.read_bytes()).hexdigest() == sums[archive.name]
            with (zipfile.ZipFile if system == "windows" else tarfile.open)(archive) as opened:
                opened.extractall(tmp_path)
            (binary,) = (tmp_path / name).glob("rowstream*")
            built = run("go", "version", "-m", binary, cwd=tmp_path)
            assert f"GOOS={system}" in built
            assert f"GOARCH={arch}" in built
            if (system, arch) == (go_env("GOOS"), go_env("GOARCH")):
                check_main_job(binary, "v0.9.9", tmp_path)
                complete = f"source <({binary} completion bash) && {binary} __complete val 2>&1"
                assert "validate" in run("bash", "-c", complete, cwd=tmp_path)
            shutil.rmtree(tmp_path / name)


@pytest.fixture
def buildah(tmp_path):
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    storage = ["--storage-driver", "vfs", "--root", tmp_path / "images", "--runroot", tmp_path / "run"]
    yield [*as_root, "buildah", *storage]
    run(*as_root, "rm", "-rf", tmp_path / "images", cwd=tmp_path)


def test_image(buildah, tmp_path):
    """Builds on a base made of the local Go toolchain, so that no registry is needed."""
    base = tmp_path / "base"
    for directory in ("bin", "tmp"):
        (base / directory).mkdir(parents=True)
    shutil.copy("/bin/busybox", base / "bin")
    for tool in ("sh", "mkdir", "chmod", "cp"):
        (base / "bin" / tool).symlink_to("busybox")
    run("go", "mod", "download", cwd=ROOT)
    builder = run(*buildah, "from", "scratch", cwd=base).strip()
    run(*buildah, "copy", builder, base, "/", cwd=base)
    settings = ["PATH=/go/bin:/bin", "GOPROXY=off", "GOMODCACHE=/modules", "GOCACHE=/cache"]
    run(*buildah, "config", *(f"--env={setting}" for setting in settings), builder, cwd=base)
    run(*buildah, "commit", "--quiet", builder, "localhost/go", cwd=base)
    mounts = {"GOROOT": "/go:ro", "GOMODCACHE": "/modules", "GOCACHE": "/cache"}
    volumes = [f"--volume={go_env(name)}:{place}" for name, place in mounts.items()]
    arguments = ["--build-arg=BUILDER=localhost/go", "--build-arg=VERSION=v0.9.9", "--tag=localhost/rowstream"]
    run(*buildah, "build", "--isolation=chroot", "--pull=never", *volumes, *arguments, cwd=ROOT)
    check_image(buildah, tmp_path)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return "127.0.0.1:%d" % free.getsockname()[1]


def check_image(buildah, tmp_path):
    """Runs the image's own command, as `docker run` does, with each way to say where to listen and store."""
    container = run(*buildah, "from", "--pull=never", "localhost/rowstream", cwd=tmp_path).strip()
    config = json.loads(run(*buildah, "inspect", container, cwd=tmp_path))["OCIv1"]["config"]
    as_root = buildah[: buildah.index("buildah")]

    def inside(*options):
        return [*buildah, "run", "--isolation=chroot", *options, container, "--", *config["Entrypoint"]]

    @contextlib.contextmanager
    def serving(addr, *options):
        """Gives a function that runs a client command against the server, which must listen on addr."""
        command = [*inside(*options), *config["Cmd"]]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert f"addr={addr}" in next((line for line in server.stderr if "listening" in line), "")
                yield lambda *args: run(BINARY, *args, "--addr", addr, cwd=tmp_path)
            finally:
                server.terminate()

    assert run(*inside(), "version", cwd=tmp_path).startswith("rowstream v0.9.9 ")

    # The container keeps its volume from run to run. A store at the top of it opens there.
    with_examples = inside(f"--volume={PEOPLE.parent}:/examples:ro")
    run(*with_examples, "upload", "earlier", "/examples/people.csv", "--data=/data", cwd=tmp_path)
    addr = free_address()
    with serving(addr, f"--env=ROWSTREAM_LISTEN={addr}") as rowstream:
        assert rowstream("read", "dataset:earlier") == PEOPLE.read_text()
        rowstream("upload", "people", PEOPLE, "--schema", SCHEMA)
        assert rowstream("read", "dataset:people") == PEOPLE.read_text()
        owners = run(*as_root, "find", tmp_path / "images", "-name", "FORMAT", "-printf", "%U", cwd=tmp_path)
        assert owners == "65532"

    other = tmp_path / "other"
    other.mkdir()
    other.chmod(0o777)
    configured = [f"--volume={other}:/other", "--env=ROWSTREAM_CONFIG=/other/config.yaml"]
    try:
        # The configuration overrides the image.
        addr = free_address()
        (other / "config.yaml").write_text(f"listen: {addr}\ndata: /other/by-file\n")
        with serving(addr, *configured) as rowstream:
            rowstream("upload", "elsewhere", PEOPLE)
        assert (other / "by-file" / "datasets" / "elsewhere").is_dir()

        # Variables override both.
        addr = free_address()
        variables = [f"--env=ROWSTREAM_LISTEN={addr}", "--env=ROWSTREAM_DATA=/other/by-variable"]
        with serving(addr, *configured, *variables) as rowstream:
            rowstream("upload", "elsewhere", PEOPLE)
        assert (other / "by-variable" / "datasets" / "elsewhere").is_dir()
        assert "elsewhere" not in run(*inside(), "list", "--data=/data", cwd=tmp_path)
    finally:
        run(*as_root, "rm", "-rf", other, cwd=tmp_path)
