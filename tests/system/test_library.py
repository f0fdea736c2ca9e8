"""libpmsim as its users meet it: installed, or as a folder of their own project."""
import os
import pathlib
import re
import subprocess

import pytest

from conftest import ROOT

# The program has names that the engine has too.
CLASHING = """#include <pmsim/pmsim.h>
void timer_set(void), world_create(void), metering_init(void);
void timer_set(void) {}
void world_create(void) {}
void metering_init(void) {}
int main(void)
{
    struct pmsim *sim;
    struct pmsim_frame frame;
    int failed = pmsim_open_text("[meter]\\nnode = 5", &sim) || pmsim_can_receive(sim, &frame, 0);
    puts(pmsim_version());
    pmsim_close(sim);
    return failed || frame.id != 0x705;
}
"""

PARENT = """cmake_minimum_required(VERSION 3.18)
project(parent C)
add_subdirectory({root} pmsim)
add_executable(shared main.c)
target_link_libraries(shared pmsim::pmsim)
add_executable(static main.c)
target_link_libraries(static pmsim::static)
"""


def run(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                            timeout=900, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(release_program, tmp_path_factory):
    """An install of the optimised build, moved away from where it was put."""
    folder, build = tmp_path_factory.mktemp("install"), pathlib.Path(release_program).parent
    run("cmake", "--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def libdir(prefix):
    return next(prefix.glob("lib*/**/libpmsim.a")).parent


def flags(libdir, *options):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(libdir / "pkgconfig")}
    return run("pkg-config", *options, "pmsim", env=environment).split()


def test_only_the_calls_of_the_header_are_exported(prefix, libdir):
    header = (prefix / "include" / "pmsim" / "pmsim.h").read_text()
    declared = set(re.findall(r"^\w.*\b(pmsim_\w+)\(", header, re.M))
    assert {"pmsim_open", "pmsim_message", "pmsim_can_receive"} < declared
    for option, name in (("-D", "libpmsim.so"), ("-g", "libpmsim.a")):
        lines = run("nm", option, "--defined-only", "-A", libdir / name).splitlines()
        assert {line.split()[-1] for line in lines} == declared


def test_it_needs_little_and_neither_prints_nor_exits(libdir):
    dynamic = run("readelf", "-d", libdir / "libpmsim.so")
    assert "soname: [libpmsim.so.0]" in dynamic
    assert set(re.findall(r"library: \[(\w+)", dynamic)) <= {
        "libc", "libm", "ld", "libjansson", "libsndfile", "libinih"}
    used = set(re.findall(r" U (?:__)?(\w+?)(?:_chk)?\b", run("nm", "-D", libdir / "libpmsim.so")))
    assert "uselocale" in used
    assert used & {"stdout", "stderr", "printf", "puts", "perror", "exit", "_exit", "abort",
                   "setlocale", "getenv", "clock_gettime", "time", "nanosleep", "pthread_create",
                   "sigaction", "socket", "rand", "strtok", "localtime", "mktime"} == set()


@pytest.mark.parametrize("compiler", [("cc", "-xc", "-std=c99"), ("c++", "-xc++", "-std=c++11")])
def test_pkg_config_links_c99_and_cxx(libdir, tmp_path, compiler):
    run(*compiler, "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-", "-xnone",
        *flags(libdir, "--cflags", "--libs"), "-o", tmp_path / "program", input=CLASHING)
    version = run(tmp_path / "program", env={"LD_LIBRARY_PATH": str(libdir)})
    assert [version.strip()] == flags(libdir, "--modversion")


def test_the_archive_cannot_clash(libdir, tmp_path):
    words = [word.replace("-lpmsim", "-l:libpmsim.a")
             for word in flags(libdir, "--cflags", "--libs", "--static")]
    run("cc", "-xc", "-", "-xnone", *words, "-o", tmp_path / "program", input=CLASHING)
    run(tmp_path / "program", env={})


def test_the_firmware_example_passes_against_an_install(prefix, tmp_path):
    run("cmake", "-S", prefix / "share" / "pmsim" / "examples" / "firmware", "-B", tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_C_FLAGS=-O2")
    run("cmake", "--build", tmp_path)
    assert "Checks: 3, Failures: 0, Errors: 0" in run(tmp_path / "test_master")


@pytest.mark.parametrize("right, wrong, test", [
    ("TRIES_MAX 3", "TRIES_MAX 1", "a_lost_reply_is_asked_for_again"),
    ("SETTLE_MS 1100", "SETTLE_MS 100", "a_meter_that_reboots_is_started_again"),
])
def test_the_firmware_example_catches_a_wrong_master(libdir, tmp_path, right, wrong, test):
    example = ROOT / "examples" / "firmware"
    master = (example / "master.c").read_text()
    assert right in master
    run("cc", "-O2", f"-I{example}", example / "test_master.c", "-xc", "-", "-xnone",
        *flags(libdir, "--cflags", "--libs", "check"), "-o", tmp_path / "suite",
        input=master.replace(right, wrong))
    result = subprocess.run([tmp_path / "suite"], capture_output=True, text=True, timeout=300,
                            env={"LD_LIBRARY_PATH": str(libdir), "CK_RUN_CASE": "faults"})
    assert result.returncode == 1 and f":F:faults:{test}:" in result.stdout


def test_the_programs_of_the_manual_run(libdir, tmp_path):
    page = (ROOT / "docs" / "library.md").read_text()
    programs = [text for text in re.findall(r"^```c\n(.*?)^```", page, re.M | re.S)
                if "int main" in text]
    assert programs
    for text in programs:
        run("cc", "-Wall", "-Werror", "-xc", "-", "-xnone", *flags(libdir, "--cflags", "--libs"),
            "-o", tmp_path / "program", input=text)
        run(tmp_path / "program", cwd=tmp_path, env={"LD_LIBRARY_PATH": str(libdir)})


def test_add_subdirectory_needs_less_and_leaves_the_parent_alone(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(PARENT.format(root=ROOT))
    (tmp_path / "main.c").write_text(CLASHING)
    build = tmp_path / "build"
    # Without optimisation, which is most of the time that a build takes.
    run("cmake", "-S", tmp_path, "-B", build, "-G", "Unix Makefiles", "-DCMAKE_C_FLAGS=-O0",
        "-DPMSIM_PRIVATE_INIH=OFF")
    run("cmake", "--build", build, "-j2")
    run(build / "shared")
    run(build / "static")

    cache = (build / "CMakeCache.txt").read_text()
    assert "CMAKE_BUILD_TYPE:STRING=\n" in cache
    assert not re.search("EV_LIBRARY|MICROHTTPD|SOCKETCAN|CPACK_SOURCE|CMAKE_INSTALL_LIBDIR", cache)
    own = (build / "CMakeFiles" / "shared.dir" / "flags.make").read_text()
    assert dict(re.findall(r"^C_(\w+) = (.*)", own, re.M)) == {
        "DEFINES": "", "FLAGS": "-O0", "INCLUDES": f"-I{build}/pmsim/include"}
    run("cmake", "--install", build, "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()
