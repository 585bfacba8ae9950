"""Counts 5,000 patterns through nginx's rate limit, on loopback. Needs nginx on the PATH.

python3 crates/rosa-remote/benches/throttled.py ROSA TEXT_FILE
"""

from __future__ import annotations

import random
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RATE = 200
PATTERNS = 5000
TEXT_BYTES = 4 << 20
LIMITS = {
    "No burst, 503": "limit_req zone=limit;",
    "Bursts of 20, 429": "limit_req zone=limit burst=20 nodelay; limit_req_status 429;",
    "Bursts of 200, 429 with `Retry-After: 1`": (
        "limit_req zone=limit burst=200 nodelay; limit_req_status 429;"
        "add_header Retry-After 1 always;"
    ),
}
CONFIGURATION = """
daemon off; master_process off; pid {home}/pid; error_log {home}/errors crit;
events {{ worker_connections 1024; }}
http {{
  client_body_temp_path {home}; proxy_temp_path {home}; fastcgi_temp_path {home};
  uwsgi_temp_path {home}; scgi_temp_path {home};
  log_format bare $status; access_log {home}/statuses bare;
  limit_req_zone $server_port zone=limit:1m rate={rate}r/s;
  server {{ listen 127.0.0.1:{port}; root {root}; {limit} }}
}}
"""


def count(rosa: str, index: str, patterns: Path) -> bytes:
    return subprocess.check_output([rosa, "count", index, "--hex", "-f", patterns])


def measure(rosa: str, root: Path, expected: bytes, case: str) -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    home = Path(tempfile.mkdtemp(dir=root))
    settings = {"home": home, "root": root, "port": port, "rate": RATE, "limit": LIMITS[case]}
    (home / "conf").write_text(CONFIGURATION.format(**settings))
    with subprocess.Popen(["nginx", "-e", home / "errors", "-c", home / "conf"]) as nginx:
        try:
            start = time.monotonic()
            assert count(rosa, f"http://127.0.0.1:{port}/index", root / "patterns") == expected
            seconds = time.monotonic() - start
        finally:
            nginx.terminate()
    statuses = (home / "statuses").read_text().split()
    granted = sum(status.startswith("2") for status in statuses)
    cells = [granted, len(statuses) - granted, f"{seconds:.1f}", f"{seconds * RATE / granted:.2f}"]
    return f"| {case} | {' | '.join(map(str, cells))} |"


def main(rosa: str, text_file: str) -> None:
    with tempfile.TemporaryDirectory() as folder, open(text_file, "rb") as file:
        root, text, chance = Path(folder), file.read(TEXT_BYTES), random.Random(1)
        build = [rosa, "build", "-", "--format", "raw", "-o", root / "index"]
        subprocess.run(build, input=text, check=True, capture_output=True)
        starts = chance.sample(range(len(text) - 20), PATTERNS)
        (root / "patterns").write_text("".join(text[at : at + 20].hex() + "\n" for at in starts))
        expected = count(rosa, str(root / "index"), root / "patterns")
        print(
            "| Limit | Granted | Refused | Seconds | Over granted ÷ rate |\n|---|--:|--:|--:|--:|"
        )
        # Each has its own server, and mostly sleeps.
        with ThreadPoolExecutor() as pool:
            print(*pool.map(lambda case: measure(rosa, root, expected, case), LIMITS), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
