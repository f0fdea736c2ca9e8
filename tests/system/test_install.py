"""A clone, built once, gives an install and a Debian package that work away from any checkout."""
import os
import shutil
import struct
import subprocess
import sys

import pytest

from simulator import ROOT

MASTER = """import can
with can.Bus() as bus:
    bus.send(can.Message(arbitration_id=0x601, is_extended_id=False,
                         data=bytes.fromhex("4002320100000000")))
    print(next(frame for frame in bus if frame.arbitration_id == 0x581).data.hex())
"""

FIRMWARE = """#include <pmsim/metering.h>
int main(void)
{
    static struct metering core;
    metering_init(&core, &(struct metering_config){{400, 100}, .mains_hz = 50});
    metering_set_energy(&core, 0, METERING_KWH, 12.5);
    return metering_energy(&core, 0, METERING_KWH) != 12.5;
}
"""

HOST = """#include <pmsim/pmsim.h>
int main(void)
{
    struct pmsim *sim;
    return pmsim_open_text("", &sim) || pmsim_step(sim, "expect main v.a = 230 +- 1");
}
"""


def run(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                            timeout=600, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build_from_a_clone(folder):
    """Leaves nothing but the moved install, the unpacked package and the package's Depends."""
    clone, build = folder / "clone", folder / "clone" / "build"
    run("git", "clone", "--depth=1", ROOT.as_uri(), clone)
    # Without optimisation, which is most of the time that a build takes.
    run("cmake", "-S", clone, "-B", build, "-DCMAKE_BUILD_TYPE=None")
    run("cmake", "--build", build, "-j2")
    run("cmake", "--install", build, "--prefix", folder / "prefix")
    (folder / "prefix").rename(folder / "moved-prefix")
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", build)
    [package] = build.glob("pmsim_*.deb")
    run("dpkg-deb", "-x", package, folder / "unpacked")
    depends = run("dpkg-deb", "--field", package, "Depends")
    shutil.rmtree(clone)
    return {entry.split()[0] for entry in depends.split(",")}


def check_tree(prefix, work):
    program, share = prefix / "bin" / "pmsim", prefix / "share" / "pmsim"
    assert str(share) in run(program, "--help")
    for transport in ([], ["--emulate-can", "can0"]):
        reply = bytes.fromhex(run(program, "run", "--set", "voltage=120", *transport, "--",
                                  sys.executable, "-c", MASTER, cwd=work))
        assert reply[:4] == bytes.fromhex("43023201")
        assert struct.unpack("<f", reply[4:])[0] == pytest.approx(120, rel=1e-4)

    # This opens every recording and load curve that a scenario names.
    run(program, "check", *share.glob("scenarios/**/*.ini"), cwd=work)
    assert "cycles" in run(program, "measure", "--json", next(share.glob("waveforms/**/*.cfg")))
    eds = run(program, "eds")
    assert any(file.read_text() == eds for file in share.glob("eds/*.eds"))
    assert list(prefix.glob("share/man/man1/pmsim.1*"))
    assert (prefix / "share" / "bash-completion" / "completions" / "pmsim").exists()


def check_metering_library(prefix, work):
    [description] = prefix.glob("lib*/**/pmsim-metering.pc")
    flags = run("pkg-config", "--cflags", "--libs", "pmsim-metering",
                env={**os.environ, "PKG_CONFIG_PATH": str(description.parent)})
    run("cc", "-xc", "-", *flags.split(), "-o", work / "firmware", input=FIRMWARE)
    run(work / "firmware")


def check_library(prefix, work):
    [description] = prefix.glob("lib*/**/pmsim.pc")
    libdir = description.parents[1]
    flags = run("pkg-config", "--cflags", "--libs", "pmsim",
                env={**os.environ, "PKG_CONFIG_PATH": str(description.parent)})
    run("cc", "-xc", "-", *flags.split(), "-o", work / "host", input=HOST)
    run(work / "host", env={"LD_LIBRARY_PATH": str(libdir)})
    assert (libdir / "libpmsim.a").exists() and (libdir / "cmake/pmsim/pmsimConfig.cmake").exists()


def check_python_package(prefix, work):
    packages, folder = prefix / "lib" / "python3" / "dist-packages", work / "python"
    assert list(packages.glob("pmsim-*.dist-info"))
    folder.mkdir(exist_ok=True)
    (folder / "test_meter.py").write_text(
        'def test_voltage(pmsim):\n    assert 229 < pmsim.get("v.a") < 231\n')
    # With nothing on the PATH, the package must find the program that was installed with it.
    assert "1 passed" in run(sys.executable, "-B", "-m", "pytest", "-q", cwd=folder,
                             env={"PYTHONPATH": str(packages), "PATH": str(folder)})


def test_the_install_and_the_package(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("the source tree is not a git checkout")
    depends = build_from_a_clone(tmp_path)
    assert depends >= {"libc6", "libev4", "libinih1", "libjansson4", "libmicrohttpd12",
                       "libsndfile1", "libsocketcan2"}
    for prefix in (tmp_path / "moved-prefix", tmp_path / "unpacked" / "usr"):
        check_tree(prefix, tmp_path)
        check_metering_library(prefix, tmp_path)
        check_library(prefix, tmp_path)
        check_python_package(prefix, tmp_path)
