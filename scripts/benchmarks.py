#!/usr/bin/env python3
"""Measures every figure of docs/benchmarks.md with one build, and writes the tables into that page.

    pip install f3d
    xvfb-run -a scripts/benchmarks.py DATA WORK

DATA holds the cities that the page lists, and WORK is a folder with 6 GB of room. SLICEWALK names the program. It takes
most of an hour on two cores, and needs Linux, ffmpeg and xdotool. The other scripts here each measure one thing in any city.
"""

import gzip
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

SCRIPTS: Path = Path(__file__).resolve().parent
PAGE: Path = SCRIPTS.parent / "docs" / "benchmarks.md"
PROGRAM: str = os.environ.get("SLICEWALK", "slicewalk")

# A model, under DATA/cities unless it is generated, and the flags of its bake.
CITIES: dict[str, list[str]] = {
    "Demo": ["demo.glb"],
    "Paper preset": ["paper.glb"],
    "Florence": ["florence/florence.glb", "--facades"],
    "Ingolstadt": ["ingolstadt/ingolstadt-lod3.zip"],
    "Candela": ["candela/candela_city.glb"],
    "Scan": ["marseille/tileset.json"],
    "Chuo": ["tokyo-chuo/chuo-3dtiles.zip", "--shard", "1/100"],
    "Monaco": ["monaco/monaco-riviera.osm.pbf", "--shard", "1/100"],
}
WHOLE: list[str] = [name for name, words in CITIES.items() if "--shard" not in words]

Row = list[str]


def run(*command: object) -> str:
    return subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True).stdout


def slicewalk(*arguments: object) -> dict:
    return json.loads(run(PROGRAM, *arguments, "--json"))


def find(pattern: str, text: str) -> str:
    return re.findall(pattern, text)[0]


class Benchmarks:
    """Each method whose name is in `TABLES` gives a table's heading and rows. Later ones use the bakes of `bakes`."""

    def __init__(self, data: Path, work: Path) -> None:
        self.data: Path = data / "cities"
        self.work: Path = work
        self.found: dict[str, dict[str, str]] = {}

    def model(self, city: str) -> Path:
        name = CITIES[city][0]
        return self.data / name if "/" in name else self.work / name

    def baked(self, city: str) -> Path:
        return self.work / f"{city}.swk"

    def tour(self, city: str, seconds: int = 120) -> Path:
        path = self.work / f"{city}-{seconds}.json"
        if not path.exists():
            run(PROGRAM, "tour", self.baked(city), "--seconds", seconds, "-o", path)
        return path

    def bench(self, city: str, *flags: object) -> dict:
        return slicewalk("bench", self.baked(city), "--path", self.tour(city), *flags)

    def bakes(self) -> Iterator[Row]:
        run(PROGRAM, "generate", "-o", self.model("Demo"))
        run(PROGRAM, "generate", "--preset", "paper", "-o", self.model("Paper preset"))
        for city, words in CITIES.items():
            lines = run(SCRIPTS / "bake-benchmark.py", self.baked(city), self.model(city), *words[1:]).splitlines()
            self.found[city] = {line[:32].strip(): line[32:] for line in lines}
        keys = ["triangles", "view cells", "bake, import included", "peak memory", "file", "PVS a cell"]
        yield ["", "Triangles", "View cells", "Bake, import included", "Peak memory", "File", "PVS a cell"]
        yield from ([city, *(self.found[city][key] for key in keys)] for city in WHOLE)

    def tightness(self) -> Iterator[Row]:
        keys = ["slice keeps", "over building", "over undirected and aimed rays", "over undirected rays", "wrongly culled"]
        yield ["", "`slice` keeps", "Of what `building` keeps", "Over what all rays reach", "Over undirected rays", "Wrongly culled"]
        yield from ([city, *(found[key] for key in keys)] for city, found in self.found.items())

    def methods(self) -> Iterator[Row]:
        yield ["", "`slice` keeps", "`building` keeps", "PVS a cell", "Visibility a cell"]
        run(PROGRAM, "generate", "--area", 10, "-o", self.work / "large.glb")
        for name, model, flags in [
            ("Demo", "demo.glb", []),
            ("Demo, `--method paper`", "demo.glb", ["--method", "paper"]),
            ("Ten times its area, `--shard 1/20`", "large.glb", ["--shard", "1/20"]),
        ]:
            bake = slicewalk("bake", self.work / model, *flags, "-o", self.work / "method.swk")
            found = slicewalk("verify", self.work / "method.swk", "--rays", "2M", "--images", 0)
            cells = bake["cells_computed"]
            kept = [f"{found[key]:,.0f}" for key in ("kept_triangles", "building_triangles")]
            yield [name, *kept, f"{bake['pvs_bytes'] / cells:,.0f} B", f"{1e3 * bake['visibility_seconds'] / cells:.1f} ms"]

    def modes(self) -> Iterator[Row]:
        modes = "none,frustum,building,slice,queries,online,hybrid"
        lines = run(SCRIPTS / "frame-benchmark.py", self.baked("Demo"), "--modes", modes, "--frames", 40).splitlines()
        yield from ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines if "---" not in line)

    def frames(self) -> Iterator[Row]:
        yield ["", "`building`", "`slice`", "`hybrid`", "Frame rates over `building`'s", "Culling and encoding in `hybrid`"]
        for city in WHOLE:
            runs = list(self.bench(city, "--modes", "building,slice,hybrid", "--frames", 60)["modes"].values())
            rates = " and ".join(f"{it['fps'] / runs[0]['fps']:.2f}" for it in runs[1:])
            frames = [f"{it['triangles_mean']:,.0f} in {1000 / it['fps']:.0f} ms" for it in runs]
            yield [city, *frames, rates, f"{runs[2]['cull_and_encode_ms_mean']:.1f} ms"]

    def large(self) -> Iterator[Row]:
        city, picture = self.baked("Paper preset"), self.work / "frame.png"
        yield ["Figure", "Measured"]
        first = slicewalk("render", city, "--quality", "plain", "-o", picture)
        yield ["Opening the file and drawing the first frame", f"{first['seconds']:.2f} s"]
        report = slicewalk("bench", city, "--path", self.tour("Paper preset", 40), "--sprint", "--modes", "slice")
        figures = report["modes"]["slice"]
        yield ["Private memory on a run of 40 s", f"{report['private_bytes'] / 1e6:.0f} MB"]
        yield ["Its frames that enter another cell, over their neighbours", f"{figures['border_ratio']:.2f}"]
        yield ["Its frames without their batch", f"{figures['frames_without_batch']} of {report['frames']:,}"]
        air = ["render", city, "--quality", "plain", "--eye", "-800,250,0", "--look", "-700,203.4,0", "-o", picture]
        counts = [f"{slicewalk(*air, '--lod-error', pixels)['triangles']:,}" for pixels in (0, 1)]
        yield ["Triangles from 250 m up, without and with `--lod-error 1`", " and ".join(counts)]

    def edge_error(self, city: str, quality: str) -> float:
        """The root of the mean squared difference from a picture of four times the size, scaled down."""
        small, large = self.work / "small.png", self.work / "large.png"
        for picture, size in [(small, "512x384"), (large, "2048x1536")]:
            run(PROGRAM, "render", self.baked(city), "--quality", quality, "--size", size, "-o", picture)
        graph = "[1]format=gbrp,scale=512:384:flags=area[large];[0]format=gbrp[small];[small][large]psnr=f=-"
        stats = run("ffmpeg", "-v", "error", "-i", small, "-i", large, "-lavfi", graph, "-f", "null", "-")
        return float(find(r"mse_avg:([\d.]+)", stats)) ** 0.5

    def quality(self) -> Iterator[Row]:
        yield ["", "Triangles a frame", "For shadows", "Both, over the first", "Frame in `plain` and `fine`", "Error in each"]
        for city in ["Demo", "Florence", "Ingolstadt"]:
            # Shadows do not depend on the picture's size, so the long walk is drawn small.
            walk = self.bench(city, "--modes", "slice", "--quality", "fine", "--size", "64x48")["modes"]["slice"]
            plain, fine = (
                self.bench(city, "--modes", "slice", "--quality", quality, "--frames", frames)["modes"]["slice"]
                for quality, frames in [("plain", 60), ("fine", 12)]
            )
            own, shadows = plain["triangles_mean"], walk["shadow_triangles_mean"]
            times = " and ".join(f"{1000 / it['fps']:.0f}" for it in (plain, fine))
            errors = " and ".join(f"{self.edge_error(city, quality):.1f}" for quality in ("plain", "fine"))
            yield [city, f"{own:,.0f}", f"{shadows:,.0f}", f"{1 + shadows / own:.2f}", f"{times} ms", errors]

    def first_frames(self) -> Iterator[Row]:
        yield ["", "First `slice` frame", "A runner is without culling for"]
        for city in ["Demo", "Paper preset"]:
            text = run(SCRIPTS / "first-frame.py", "--run", self.tour(city), "--seconds", 40, self.model(city))
            yield [city, find(r"after (.*)", text), find(r"not culled for (.*)", text)]

    def remote(self) -> Iterator[Row]:
        yield ["", "Measured"]
        for line in run(SCRIPTS / "remote-benchmark.py", self.baked("Paper preset")).splitlines():
            name, figures = line.split(": ", 1)
            yield [name.capitalize(), figures]

    def f3d(self) -> Iterator[Row]:
        found = json.loads(run(sys.executable, SCRIPTS / "compare-f3d.py", self.baked("Florence"), "--frames", 10, "--rounds", 2))
        yield ["`slice`", "F3D", "Ratio"]
        yield [f"{found['slice_frame_ms']:.0f} ms", f"{found['f3d_frame_ms']:,.0f} ms", f"{found['ratio']:.0f}"]

    def reading(self) -> Iterator[Row]:
        yield ["Model", "Objects", "Read in", "Peak memory"]
        tile = self.work / "suburb.gml"
        tile.write_bytes(gzip.decompress(next((self.data / "tokyo-suburb").glob("*.gml.gz")).read_bytes()))
        text = run(SCRIPTS / "citygml-benchmark.py", tile)
        size, objects, took = (find(it, text) for it in (r"(\d+ MB) in", r"([\d,]+) objects", r"MB in (.* s):"))
        yield [f"A suburb of Tokyo in CityGML, repeated to {size}", objects, took, find(r"peak memory (.*):", text)]


TABLES: list[Callable[[Benchmarks], Iterator[Row]]] = [
    Benchmarks.bakes,
    Benchmarks.tightness,
    Benchmarks.methods,
    Benchmarks.modes,
    Benchmarks.frames,
    Benchmarks.large,
    Benchmarks.quality,
    Benchmarks.first_frames,
    Benchmarks.remote,
    Benchmarks.f3d,
    Benchmarks.reading,
]


def with_table(page: str, name: str, rows: list[Row]) -> str:
    """A table follows a comment that holds its name."""
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    table = "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])
    page, count = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", lambda match: match[1] + table, page)
    if count != 1:
        sys.exit(f"{PAGE} has {count} places for the table {name}")
    return page


def main(data: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    benchmarks, tables = Benchmarks(data, work), {}
    missing = [str(benchmarks.model(city)) for city, words in CITIES.items() if "/" in words[0] and not benchmarks.model(city).exists()]
    if missing:
        sys.exit(f"not found: {', '.join(missing)}")
    for measure in TABLES:
        tables[measure.__name__] = list(measure(benchmarks))
        print(time.strftime("%H:%M"), measure.__name__, json.dumps(tables[measure.__name__]), flush=True)
    # Only now, so that the page never mixes two builds.
    page = PAGE.read_text()
    for name, rows in tables.items():
        page = with_table(page, name, rows)
    PAGE.write_text(page)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
