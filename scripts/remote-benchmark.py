#!/usr/bin/env python3
"""Serves a city on loopback over a slow line, and measures its first frame and a run through it against the local file.

    scripts/remote-benchmark.py CITY.swk [MBIT_PER_SECOND [DELAY_MS]]      20 and 20 by default

SLICEWALK names the program. All connections share the line, which nginx's limit_rate cannot do.
"""

import csv
import http.server
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

TOUR_SECONDS = 60
CHUNK = 16384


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
            environment = {**os.environ, "SLICEWALK_CACHE": folder, "NO_PROXY": "127.0.0.1"}
            return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout

        first = json.loads(slicewalk("render", url, "--quality", "plain", "-o", f"{folder}/first.png", "--json"))
        print(f"first frame: {line.sent / 1e6:.1f} MB, {line.sent / city.stat().st_size:.2%} of the file, {first['seconds']:.1f} s")
        slicewalk("tour", city, "--seconds", TOUR_SECONDS, "-o", f"{folder}/tour.json")
        for name, source in [("local", city), ("remote", url)]:
            arguments = ["--path", f"{folder}/tour.json", "--sprint", "--modes", "slice", "--csv", f"{folder}/frames.csv"]
            report = json.loads(slicewalk("bench", source, *arguments, "--json"))["modes"]["slice"]
            with open(f"{folder}/frames.csv", newline="") as file:
                times = [float(row["frame_ms"]) for row in csv.DictReader(file)]
            print(
                f"{name}: {len(times)} frames, median {report['frame_ms_p50']:.0f} ms, 99th percentile "
                f"{report['frame_ms_p99']:.0f} ms, longest {max(times):.0f} ms, {report['frames_without_batch']} without their batch"
            )


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(float, sys.argv[2:]))
