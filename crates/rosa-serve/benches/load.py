"""Loads `rosa serve` with wrk, on loopback. Needs Linux, and wrk on the PATH.

python3 crates/rosa-serve/benches/load.py ROSA INDEX
"""

from __future__ import annotations

import json
import random
import re
import subprocess
import sys
import tempfile
import threading
import urllib.request
from pathlib import Path
from typing import Any

PATTERNS = 200_000
PATTERN_BYTES = 20
PATTERNS_A_DOCUMENT = 100
CHECKED = 1000
CONNECTIONS = 32
SECONDS = 8
# No string that it needs is rare, so the whole text is read.
SCAN = "/api/grep?pattern=%5BA-Z%5D%7B30%2C%7D&count=true&limit=1"
SCRIPT = """
local requests, place = {}, 0
function init(arguments)
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  place = place % #requests + 1
  return requests[place]
end
function done(summary, latency)
  local errors = summary.errors
  print("RESULT", summary.requests, summary.duration, latency:percentile(50),
    latency:percentile(99), errors.status + errors.timeout + errors.read + errors.connect)
end
"""
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(url: str, body: dict[str, Any] | None = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    with DIRECT.open(request) as answer:
        return json.load(answer)


def sample(url: str) -> list[str]:
    """Different stretches of random documents, in hexadecimal."""
    chance, documents = random.Random(1), ask(f"{url}/api/info")["documents"]
    patterns: dict[str, None] = {}
    while len(patterns) < PATTERNS:
        extract = ask(f"{url}/api/text?document={chance.randrange(documents)}&end=65536")
        text = bytes.fromhex(extract.get("text_hex", "")) or extract["text"].encode()
        starts = range(len(text) - PATTERN_BYTES)
        for start in chance.sample(starts, min(PATTERNS_A_DOCUMENT, len(starts))):
            patterns[text[start : start + PATTERN_BYTES].hex()] = None
    return chance.sample(list(patterns), PATTERNS)


def load(url: str, paths: list[str]) -> tuple[int, str]:
    """How many requests were answered, and the figures as cells of a table."""
    with tempfile.TemporaryDirectory() as folder:
        script, listed = Path(folder, "script.lua"), Path(folder, "paths")
        script.write_text(SCRIPT)
        listed.write_text("\n".join(paths))
        command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}", "-s", script, url, listed]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    requests, micros, median, slow, errors = map(float, output.split("RESULT")[1].split())
    assert errors == 0, output
    return int(requests), f"{requests / micros * 1e6:,.0f} | {median / 1e3:.1f} | {slow / 1e3:.1f}"


def speed(url: str, counts: list[str]) -> None:
    print("| Requests | A second | Median ms | 99th percentile ms |\n|---|--:|--:|--:|")
    print(f"| Health | {load(url, ['/api/health'])[1]} |")
    print(f"| Counts | {load(url, counts)[1]} |")
    done, totals = threading.Event(), []

    def scan() -> None:
        while not done.is_set():
            totals.append(ask(url + SCAN)["total"])

    scanner = threading.Thread(target=scan)
    scanner.start()
    figures = load(url, counts)[1]
    done.set()
    scanner.join()
    assert len(set(totals)) == 1, totals
    print(f"| Counts, while another client scans ({len(totals)} scans) | {figures} |")


def memory(url: str, counts: list[str], process: int) -> None:
    print("| Requests so far | Resident MiB |\n|--:|--:|")
    answered = 0
    while answered < 1_000_000:
        answered += load(url, counts)[0]
        resident = re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        print(f"| {answered:,} | {int(resident[0]) / 1024:.1f} |", flush=True)


def main(rosa: str, index: str) -> None:
    command = [rosa, "serve", index, "--listen", "127.0.0.1:0", "--public", "--preload", "always"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            url = server.stdout.readline().strip()
            patterns = sample(url)
            # This also brings what the counts read into the page cache.
            count = [rosa, "count", index, "--hex", "-f", "-"]
            printed = subprocess.check_output(count, input="\n".join(patterns), text=True)
            counts = [f"/api/count?hex=true&pattern={pattern}" for pattern in patterns]
            for path, line in zip(counts[:CHECKED], printed.splitlines()):
                assert ask(url + path)["count"] == int(line.split()[0]) > 0, path
            speed(url, counts)
            print()
            memory(url, counts, server.pid)
        finally:
            server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
