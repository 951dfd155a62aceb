"""Records a short log from a real nginx on loopback, and checks what `proxy` predicts for it."""

import csv
import http.client
import os
import pwd
import random
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

BINARY = Path(os.environ.get("CACHESCOPE_BINARY", Path(__file__).parents[2] / "build/cachescope"))
NGINX = shutil.which("nginx", path=f"{os.environ.get('PATH', '')}:/usr/sbin")

CONF = """
daemon off;
user @user;
pid nginx.pid;
error_log stderr;
events {}
http {
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
    uwsgi_temp_path tmp; scgi_temp_path tmp;
    access_log off;
    log_format cache '$msec $request_time "$request" $status $body_bytes_sent '
                     '$upstream_cache_status $server_addr:$server_port';
    proxy_cache_path one keys_zone=one:1m inactive=1h;
    proxy_cache_path two keys_zone=two:1m inactive=1h;
    upstream origin { server @origin; }
    upstream caches { hash $request_uri @ring; server @one; server @two weight=2; }

    server { listen @front; location / { proxy_pass http://caches; } }
    server { listen @origin; location / { return 200 body; } location /absent { return 404; } }
    server { listen @one; proxy_cache one; include node.conf; }
    server { listen @two; proxy_cache two; include node.conf; }
}
"""
NODE = """
access_log access.log cache;
proxy_cache_valid 1h;
location / { proxy_pass http://origin; }
location /rare { proxy_pass http://origin; proxy_cache_min_uses 3; }
location /brief { proxy_pass http://origin; proxy_cache_valid 1s; }
location ~ \\.php$ { proxy_pass http://origin; proxy_cache off; }
"""


def send_requests(port: int) -> None:
    """One at a time, and none near a deadline, so that a slow machine changes no status."""

    def send(path: str, method: str = "GET") -> None:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request(method, path)
        connection.getresponse().read()
        connection.close()

    brief = [f"/brief/{number}" for number in range(5)]
    for path in brief:
        send(path)
    expired_at = time.monotonic() + 2.1
    generator = random.Random(1)
    for _ in range(150):
        folder = generator.choice(["page", "page", "rare", "absent", "run.php?"])
        method = generator.choice([*["GET"] * 8, "HEAD", "POST"])
        send(f"/{folder}/{generator.randrange(8)}", method)
    time.sleep(max(0, expired_at - time.monotonic()))
    for path in brief:
        send(path)


def record(directory: Path, ring: str) -> None:
    """nginx inherits its listening sockets, so nothing else can take their ports."""
    assert NGINX
    with ExitStack() as stack:
        conf = CONF.replace("@ring", ring).replace("@user", pwd.getpwuid(os.geteuid()).pw_name)
        sockets = {}
        for name in ("front", "origin", "one", "two"):
            sockets[name] = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            sockets[name].setblocking(False)
            conf = conf.replace(f"@{name}", f"127.0.0.1:{sockets[name].getsockname()[1]}")
        (directory / "nginx.conf").write_text(conf)
        (directory / "node.conf").write_text(NODE)
        descriptors = [listener.fileno() for listener in sockets.values()]
        nginx = subprocess.Popen(
            [NGINX, "-p", directory, "-c", "nginx.conf", "-e", "stderr"],
            env={"NGINX": "".join(f"{descriptor};" for descriptor in descriptors)},
            pass_fds=descriptors,
        )
        port = sockets["front"].getsockname()[1]
    try:
        send_requests(port)
    finally:
        nginx.terminate()
        nginx.wait()


@pytest.mark.skipif(not NGINX, reason="needs nginx")
@pytest.mark.parametrize("ring", ["", "consistent"])
def test_predicts_every_status_and_node(tmp_path: Path, ring: str) -> None:
    record(tmp_path, ring)
    options = ["--conf", "nginx.conf", "--origin-delay", "0s", "--requests", "-"]
    output = subprocess.check_output(
        [BINARY.absolute(), "proxy", "access.log", *options], cwd=tmp_path, text=True
    )
    predicted = [[row["predicted"], row["node"]] for row in csv.DictReader(output.splitlines())]
    logged = [line.split()[-2:] for line in (tmp_path / "access.log").read_text().splitlines()]
    assert predicted == logged
    assert {status for status, _ in logged} == {"HIT", "MISS", "EXPIRED", "-"}
