#!/usr/bin/env python3
"""Serves a city on loopback over a slow line, and measures its first frame and a run through it against the local file.

    xvfb-run -a scripts/remote-benchmark.py CITY.swk [MBIT_PER_SECOND [DELAY_MS]]      20 and 20 by default

SLICEWALK names the program. It needs xdotool. All connections share the line, which nginx's limit_rate cannot do.
"""

import http.server
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

RUN_SECONDS: int = 60
CHUNK: int = 16384
DIRECT: dict[str, str] = {"no_proxy": "127.0.0.1"}


class Line:
    """Lets bytes through at a fixed rate, and counts them."""

    def __init__(self, bytes_per_second: float) -> None:
        self.rate, self.sent, self.free_at, self.lock = bytes_per_second, 0, 0.0, threading.Lock()

    def wait_for(self, count: int) -> None:
        with self.lock:
            self.sent += count
            done = self.free_at = max(self.free_at, time.monotonic()) + count / self.rate
        time.sleep(max(0.0, done - time.monotonic()))


def serve(city: Path, line: Line, delay: float) -> str:
    class Ranges(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self) -> None:
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            with city.open("rb") as file:
                file.seek(first)
                body = file.read(last + 1 - first)
            time.sleep(delay)
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{last}/{city.stat().st_size}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            for start in range(0, len(body), CHUNK):
                line.wait_for(len(body[start : start + CHUNK]))
                self.wfile.write(body[start : start + CHUNK])

        def log_message(self, *_: object) -> None:
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges)
    server.handle_error = lambda *_: None  # The viewer hangs up when it ends.
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}/city.swk"


def main(city: Path, megabits: float = 20, delay_ms: float = 20) -> None:
    line = Line(megabits * 1e6 / 8)
    url = serve(city, line, delay_ms / 1e3)
    with tempfile.TemporaryDirectory() as folder:

        def slicewalk(*arguments: object) -> str:
            command = [os.environ.get("SLICEWALK", "slicewalk"), *map(str, arguments)]
            environment = {**os.environ, "SLICEWALK_CACHE": folder, **DIRECT}
            return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout

        first = json.loads(slicewalk("render", url, "--quality", "plain", "-o", f"{folder}/first.png", "--json"))
        print(f"first frame: {line.sent / 1e6:.1f} MB, {line.sent / city.stat().st_size:.2%} of the file, {first['seconds']:.1f} s")
        slicewalk("tour", city, "--seconds", 2 * RUN_SECONDS, "-o", f"{folder}/tour.json")
        for name, source in [("a runner on the local file", city), ("a runner on the line", url)]:
            command = [Path(__file__).with_name("first-frame.py"), "--run", f"{folder}/tour.json", "--seconds", str(RUN_SECONDS), source]
            sent = line.sent
            report = subprocess.run(command, env=os.environ | DIRECT, stdout=subprocess.PIPE, text=True, check=True).stdout
            print(f"{name}: {report.splitlines()[-1]}" + (f", {(line.sent - sent) / 1e6:.0f} MB read" if source == url else ""))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(float, sys.argv[2:]))
