"""What the tests of virtual time share."""
import os
import pathlib
import platform
import shutil
import subprocess
import tempfile

import pytest

from simulator import PROGRAM, ROOT, assert_no_sanitizer_report

NOBODY = 65534
SOURCES = ROOT / "tests" / "virtual_time"

needs_virtual_time = pytest.mark.skipif(platform.machine() != "x86_64",
                                        reason="virtual time needs an x86-64 processor")


class Sandpit:
    """A folder with pmsim and the masters, where they run as a user without privileges."""

    def __enter__(self):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="pmsim-test-"))
        self.program = shutil.copy(PROGRAM, self.folder)
        shutil.copy(pathlib.Path(PROGRAM).with_name("libpmsim-can.so"), self.folder)
        for master in SOURCES.glob("poller.*"):
            shutil.copy(master, self.folder)
        self.user = {}
        if os.geteuid() == 0:
            self.user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            os.chown(self.folder, NOBODY, NOBODY)
        return self

    def __exit__(self, *_):
        shutil.rmtree(self.folder)

    def compile(self, name, *words):
        if not (self.folder / name).exists():
            subprocess.run(["cc", "-O1", "-D_GNU_SOURCE", "-pthread", *words, "-o",
                            self.folder / name], check=True)
        return f"./{name}"

    def start(self, *arguments, **options):
        return subprocess.Popen([self.program, *map(str, arguments)], text=True, cwd=self.folder,
                                **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE,
                                   "stderr": subprocess.PIPE, **self.user, **options})

    def pmsim(self, *arguments, timeout=120, **options):
        with self.start(*arguments, **options) as process:
            try:
                output, errors = process.communicate(timeout=timeout)
            finally:
                process.kill()
        assert_no_sanitizer_report(errors)
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def run(self, *command, options=(), **more):
        return self.pmsim("run", "--virtual-time", *options, "--", *command, **more)

    def output(self, *command, **more):
        """The lines of a master that ends well, in a run that will repeat."""
        result = self.run(*command, **more)
        assert result.returncode == 0 and "will not repeat" not in result.stderr, result.stderr
        return result.stdout.splitlines()

    def scenario(self, text):
        (self.folder / "scenario.ini").write_text(text)
        return "scenario.ini"
