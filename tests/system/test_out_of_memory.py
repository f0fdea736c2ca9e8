"""Whichever allocation of `pmsim test` fails, it gives the right verdict or an error."""
import itertools
import os
import pathlib
import subprocess
import xml.etree.ElementTree as ElementTree

# It fails only if its fault works, and the fault needs memory to hold the reply.
FAILING = """[scenario]
title = late
[timeline]
0s = fault main delay 10ms on sdo
+0s = send 601#4002320100000000
+0s = expect no 581 for 20ms
"""
PASSING = "[timeline]\n0s = expect 701#00\n"


def test_no_failed_allocation_makes_a_failure_pass(program, release_program, tmp_path):
    heap = pathlib.Path(program).parent / "tests" / "libfailing_malloc.so"
    junit = tmp_path / "report.xml"
    (tmp_path / "boots.ini").write_text(PASSING)
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "late.ini").write_text(FAILING)
    statuses = []
    for number in itertools.count(1):
        junit.unlink(missing_ok=True)
        result = subprocess.run(
            [release_program, "test", tmp_path, "--jobs=1", "--junit", junit],
            capture_output=True, text=True, timeout=120,
            env={**os.environ, "LD_PRELOAD": str(heap), "FAIL_ALLOCATION": str(number)})
        statuses.append(result.returncode)
        assert result.returncode in (1, 2), (number, result.stdout, result.stderr)
        if result.returncode == 1:
            assert "failed: expect no 581" in result.stdout, number
        else:
            assert result.stderr, number
        if result.returncode == 1 or (junit.exists() and junit.stat().st_size):
            boots, late = ([part.tag for part in case]
                           for case in ElementTree.parse(junit).iter("testcase"))
            assert boots in ([], ["error"]) and late in (["failure"], ["error"]), number
            assert ("error" in boots + late) == (result.returncode == 2), number
        if "no allocation failed" in result.stderr:
            break
    assert statuses[-1] == 1 and statuses.count(2) > 20
