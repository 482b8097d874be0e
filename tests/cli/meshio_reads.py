"""meshio, an independent reader, finds the solution in the files of --output."""

import pathlib
import subprocess
import sys
import tempfile
from xml.etree import ElementTree

import meshio

CASES = [(["--interval", "0,2"], "line"), (["--rectangle", "0,0,2,1"], "triangle")]

for domain, kind in CASES:
    with tempfile.TemporaryDirectory() as folder:
        collection = pathlib.Path(folder, "<a&b>.pvd")
        subprocess.run(
            [sys.argv[1], "heat", *domain, "--initial", "x^2", "--dirichlet", "x^2+2*t",
             "--degree", "2", "--times", "0,0.25,1", "--output", collection],
            check=True,
        )
        frames = list(ElementTree.parse(collection).iter("DataSet"))
        assert [float(frame.get("timestep")) for frame in frames] == [0, 0.25, 1]
        for frame in frames:
            mesh = meshio.read(collection.with_name(frame.get("file")))
            truth = mesh.points[:, 0] ** 2 + 2 * float(frame.get("timestep"))
            assert [block.type for block in mesh.cells] == [kind]
            assert set(mesh.cells[0].data.flat) == set(range(len(mesh.points)))
            assert abs(mesh.point_data["u"] - truth).max() < 1e-9
