"""Downloads in a real browser, from a page of another origin."""

import functools
import http.server
import shutil
import subprocess
import threading

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture
def page(tmp_path):
    (tmp_path / "index.html").write_text("<a>Export</a>")
    site = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=site.serve_forever, daemon=True).start()
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not installed"
    with site, sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        page = playwright.chromium.launch(executable_path=chromium, args=[only_loopback, "--no-proxy-server"]).new_page()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        yield page
        site.shutdown()


def click_link(page, server, export):
    link = server.call("RecordService/CreateDownloadLink", export=export, file_name="Übersicht.csv")
    page.evaluate("url => document.querySelector('a').href = url", link["url"])
    with page.expect_download() as download:
        page.click("a")
    return download.value


def test_links_download_and_pages_are_refused(page, server, rowstream, tmp_path):
    rows = "".join(f"{n},é\n" for n in range(200_000))
    (tmp_path / "d.csv").write_text("n,text\n" + rows + "x,=1+1\n")
    subprocess.run(["curl", "-fsS", "--noproxy", "*", "-F", "file=@d.csv", server.web + "/v1/datasets/d"], cwd=tmp_path, check=True)
    source = {"dataset": {"name": "d"}}

    whole = click_link(page, server, {"source": source})
    assert whole.suggested_filename == "Übersicht.csv"
    assert whole.path().read_text() == "n,text\n" + rows + "x,'=1+1\n"

    broken = click_link(page, server, {"source": source, "rules": {"schema": {"fields": [{"name": "n", "type": "integer"}]}}})
    assert broken.failure()

    page.evaluate("url => fetch(url, {method: 'POST', mode: 'no-cors', body: 'a\\n1\\n'}).catch(() => {})", server.web + "/v1/datasets/planted")
    assert b"planted" not in rowstream("list").stdout
    with page.expect_response("**/v1/datasets/d") as response:
        page.evaluate("url => { location = url }", server.web + "/v1/datasets/d")
    assert response.value.status == 403
