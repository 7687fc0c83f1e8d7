#!/usr/bin/env python3
"""Times the modes on a city's tour, beside the limit: frames that draw only the triangles which own a pixel.

    scripts/frame-benchmark.py CITY.swk [bench's flags]

SLICEWALK names the program. It prints the rows of a Markdown table.
"""

import json
import os
import subprocess
import sys

DEFAULTS: dict[str, str] = {"--modes": "frustum,building,slice,queries,online,hybrid", "--frames": "60"}


def main(arguments: list[str]) -> None:
    defaults = [word for flag, value in DEFAULTS.items() if flag not in arguments for word in (flag, value)]
    command = [os.environ.get("SLICEWALK", "slicewalk"), "bench", *arguments, *defaults, "--limit", "--json"]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode != 0:
        sys.exit(result.returncode)
    report = json.loads(result.stdout)
    limit = report["limit"]
    print("| | Triangles a frame | Draws | Mean frame | Over the limit | Culling and encoding |\n|---|---|---|---|---|---|")
    for name, run in [*((f"`{mode}`", run) for mode, run in report["modes"].items()), ("The limit", limit)]:
        print(
            f"| {name} | {run['triangles_mean']:,.0f} | {run['draws_mean']:,.0f} | {1000 / run['fps']:.1f} ms "
            f"| {limit['fps'] / run['fps']:.2f} | {run['cull_and_encode_ms_mean']:.2f} ms |"
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
