"""The build refuses a floor that uses one above it. A tree with a file a floor shows that."""
import shutil
import subprocess

import pytest

from conftest import ROOT

PROJECT = """cmake_minimum_required(VERSION 3.18)
project(floors C)
include(cmake/Module.cmake)
foreach(floor base device engine host cli)
  add_subdirectory(${floor})
endforeach()
"""
PROGRAM = """add_executable(program ${CMAKE_CURRENT_SOURCE_DIR}/cli.c)
pmsim_floor(program cli)
pmsim_check_floors(program)
target_link_libraries(program pmsim_engine pmsim_host)
"""
RIGHT = "int engine(void) { return 0; }\n"


def build(folder, engine):
    (folder / "engine" / "engine.c").write_text(engine)
    return subprocess.run(["cmake", "--build", folder / "build"], text=True, timeout=300,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    folder = tmp_path_factory.mktemp("floors")
    shutil.copytree(ROOT / "cmake", folder / "cmake")
    (folder / "CMakeLists.txt").write_text(PROJECT)
    for floor in ("base", "device", "engine", "host", "cli"):
        (folder / floor).mkdir()
        (folder / floor / "CMakeLists.txt").write_text(f"pmsim_module({floor} FLOOR {floor})\n")
        (folder / floor / f"{floor}.c").write_text(f"int {floor}(void) {{ return 0; }}\n")
    (folder / "host" / "host.h").write_text("#define HOST 0\n")
    (folder / "cli" / "CMakeLists.txt").write_text(PROGRAM)
    (folder / "cli" / "cli.c").write_text("int engine(void);\nint main() { return engine(); }\n")
    subprocess.run(["cmake", "-S", folder, "-B", folder / "build"], check=True, capture_output=True)
    result = build(folder, RIGHT)
    assert result.returncode == 0, result.stdout
    return folder


@pytest.mark.parametrize("engine, complaint", [
    ("int host(void);\nint engine(void) { return host(); }\n", "uses host of 'host' above it"),
    ('#include "host/host.h"\nint engine(void) { return HOST; }\n', 'has #include "host/host.h"'),
])
def test_the_engine_cannot_use_the_host(tree, engine, complaint):
    result = build(tree, engine)
    assert result.returncode != 0
    assert f"engine.c stands on the floor 'engine', and {complaint}" in " ".join(
        result.stdout.split())
