#!/usr/bin/env python3
"""Times how long the window takes, with an empty cache, from the command to its first whole `slice` frame.

    xvfb-run -a scripts/first-frame.py [--run WALK.json --seconds S] MODEL... [view's flags]

With --run it then plays that walk at twice its speed, in real time, and reports for how long the eye had no view cell or
lacked geometry.
SLICEWALK names the program. It needs X11 and xdotool, and reads the window's title.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GLANCE: float = 0.05


def title_of(viewer: subprocess.Popen, window: list[str]) -> str:
    """`window` remembers the window's number, once it has one."""
    if viewer.poll() is not None:
        sys.exit(f"slicewalk ended with status {viewer.returncode}")
    if not window:
        window += xdotool("search", "--pid", str(viewer.pid), "--name", "^slicewalk").split()[-1:]
    return xdotool("getwindowname", window[0]) if window else ""


def xdotool(*arguments: str) -> str:
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True).stdout


def is_culled(title: str) -> bool:
    return " - slice - cell " in title and " - loading" not in title


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--run", type=Path)
    parser.add_argument("--seconds", type=float, default=60.0)
    options, arguments = parser.parse_known_args()
    command = [os.environ.get("SLICEWALK", "slicewalk"), "view", *arguments]
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ, SLICEWALK_CACHE=folder, SLICEWALK_CONFIG=folder)
        if options.run:
            path = json.loads(options.run.read_text())
            path["keyframes"] = [{**keyframe, "time": keyframe["time"] / 2} for keyframe in path["keyframes"]]
            Path(folder, "run.json").write_text(json.dumps(path))
            command += ["--path", f"{folder}/run.json"]
        began, window = time.monotonic(), []
        viewer = subprocess.Popen(command, env=environment)
        try:
            while not is_culled(title_of(viewer, window)):
                time.sleep(GLANCE)
            first = last = time.monotonic()
            print(f"first slice frame after {first - began:.1f} s", flush=True)
            lacking = 0.0
            while options.run and last - first < options.seconds:
                time.sleep(GLANCE)
                before, last = last, time.monotonic()
                lacking += 0.0 if is_culled(title_of(viewer, window)) else last - before
            if options.run:
                print(f"not culled for {lacking:.1f} s of the next {last - first:.0f} s")
        finally:
            viewer.kill()
            viewer.wait()


if __name__ == "__main__":
    main()
