#!/usr/bin/env python3
"""Bakes a model, then measures with `verify` how tight the PVS is and how the bake compares with casting rays.

    scripts/bake-benchmark.py OUTPUT.swk MODEL... [bake's flags]

SLICEWALK names the program. The bake and the rays run on the same threads, one after the other. It needs Linux or macOS.
"""

import json
import os
import resource
import subprocess
import sys

VERIFY: list[str] = ["--rays", "100M", "--cells", "25", "--aimed", "16", "--images", "4"]


def slicewalk(*arguments: str) -> dict:
    command = [os.environ.get("SLICEWALK", "slicewalk"), *arguments, "--json"]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode != 0:
        print(result.stdout, file=sys.stderr)
        sys.exit(result.returncode)
    return json.loads(result.stdout)


def main(output: str, bake_arguments: list[str]) -> None:
    bake = slicewalk("bake", *bake_arguments, "-o", output)
    peak_bytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    found = slicewalk("verify", output, *VERIFY)
    seconds_a_cell = bake["seconds"] / bake["cells_computed"]
    figures = {
        "triangles": f"{bake['triangles']:,}",
        "view cells": f"{bake['cells']:,}",
        "bake, import included": f"{bake['seconds']:.0f} s, of which visibility {bake['visibility_seconds']:.0f} s",
        "peak memory": f"{peak_bytes / 1e9:.2f} GB",
        "1M rays over the bake, a cell": f"{found['ray_seconds'] * 1e6 / found['rays'] / seconds_a_cell:.0f}",
        "file": f"{bake['file_bytes'] / 1e6:.0f} MB",
        "PVS a cell": f"{bake['pvs_bytes'] / bake['cells_computed']:.0f} B, read in {found['pvs_read_microseconds']:.0f} µs",
        "slice keeps": f"{found['kept_triangles']:,.0f}",
        "over building": f"{found['kept_over_building']:.1%}",
        "over undirected rays": f"{found['kept_over_reached']:.2f}",
        "over undirected and aimed rays": f"{found['kept_over_visible']:.2f}",
        "wrongly culled": f"{len(found['violations'])} in {found['rays']:,} rays",
        "rays through sealed gaps": f"{found['rays_through_sealed_gaps']:,}",
    }
    print("\n".join(f"{name:32}{value}" for name, value in figures.items()))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
