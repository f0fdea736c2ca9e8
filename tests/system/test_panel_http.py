"""The front panel's server, over plain HTTP: its guards, its caps, and clients that misbehave.

Foreign names appear only as the text of a header. Every connection is to the test's own simulator.
"""
import contextlib
import fcntl
import os
import re
import socket
import struct

import pytest

from panel_client import Panel, Run, events, serving
from simulator import DEADLINE_S, wait_until

CONNECTIONS_MAX = 96
PAGES_MAX = 16
BODY_MAX = 4096
IDLE_MAX_S = 15


@pytest.fixture(scope="module")
def panel():
    """For the tests that leave the run as it was."""
    with serving("--speed", "0") as shared:
        yield shared


def test_the_page_is_built_in_and_names_no_other_host(panel):
    page = panel.ask("GET", "")
    assert page.getheader("Content-Type") == "text/html; charset=utf-8"
    wanted, seen = set(re.findall(r'(?:src|href)="([^"]+)"', page.text)), set()
    while wanted - seen:
        name = (wanted - seen).pop()
        seen.add(name)
        assert re.fullmatch(r"\w+\.(js|css|svg)", name)
        file = panel.ask("GET", name)
        assert file.status == 200
        wanted |= set(re.findall(r"from '(?:\./)?([^']+)'", file.text))
    assert {"main.js", "dom.js", "base.css"} <= seen


@pytest.mark.parametrize("path", ["", "about", "scenario", "nothing"])
def test_every_answer_carries_a_strict_policy(panel, path):
    response = panel.ask("GET", path)
    policy = response.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy and "*" not in policy
    assert response.getheader("X-Content-Type-Options") == "nosniff"
    assert response.getheader("Access-Control-Allow-Origin") is None


@pytest.mark.parametrize("path", [
    "../CMakeLists.txt", "%2e%2e/panel.c", "tsconfig.json", "meter/1", "meter/-1", "meter/",
    "meter/0x", "objects/99999999999999999999999"])
def test_nothing_else_is_served(panel, path):
    assert panel.ask("GET", path).status == 404


@pytest.mark.parametrize("method", ["GET", "HEAD", "PUT", "OPTIONS"])
def test_steps_come_by_post_only(panel, method):
    response = panel.ask(method, "step?set+main+current+1", "set main current 1")
    assert (response.status, response.getheader("Allow")) == (405, "POST")
    assert panel.current() == "10"


@pytest.mark.parametrize("headers", [
    {"Host": "pmsim.invalid"},
    {"Host": "localhost.pmsim.invalid:80"},
    {"Host": "127.0.0.1.pmsim.invalid"},
    {"Host": "localhost:80@pmsim.invalid"},
    {"Host": "[::1].pmsim.invalid"},
    {"Host": "192.0.2.1"},
    {"Host": ""},
    {"Host": "x" * 1000},
    {"Host": "pmsim.invalid", "Origin": "http://pmsim.invalid"},
    {"Origin": "http://pmsim.invalid"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "null"},
    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
], ids=lambda headers: str(headers)[:60])
def test_a_foreign_host_or_origin_is_refused(panel, headers):
    status, text = panel.step("set main current 1", headers=headers)
    assert status == 403 and text.startswith("foreign")
    assert panel.ask("GET", "events", headers=headers).status == 403
    assert panel.current() == "10"


@pytest.mark.parametrize("host", ["localhost:8080", "LOCALHOST", "127.0.0.1:1", "[::1]:8080"])
def test_loopback_is_let_in_by_any_name_and_through_a_tunnel(panel, host):
    status, text = panel.step("get main v.a", headers={"Host": host, "Origin": f"http://{host}"})
    assert (status, float(text)) == (200, pytest.approx(230, abs=0.1))


def own_address():
    """An IPv4 address of this machine that is not loopback."""
    siocgifaddr = 0x8915
    with socket.socket() as probe:
        for _, name in socket.if_nameindex():
            with contextlib.suppress(OSError):
                answer = fcntl.ioctl(probe, siocgifaddr, struct.pack("40s", name.encode()))
                if answer[20] != 127:
                    return socket.inet_ntoa(answer[20:24])
    return pytest.skip("this machine has no address but loopback")


def test_an_address_other_than_loopback_needs_the_token():
    address = f"{own_address()}:0"
    with serving("--speed", "0", address=address) as panel, serving(address=address) as other:
        root = panel.url.path
        assert re.fullmatch(r"/token=[0-9a-f]{32}/", root) and root != other.url.path
        for wrong in ["/", other.url.path, root[:-2] + "/", "/token=/"]:
            for path in ["", "main.js", "about", "events", "meter/0", "scenario"]:
                assert panel.ask("GET", wrong + path).status == 403
            assert panel.ask("POST", wrong + "step", "set main current 1").status == 403
        assert panel.current() == "10"
        assert panel.step("set main current 2", headers={"Host": "pmsim.invalid"})[0] == 403
        assert panel.step("set main current 3")[0] == 200
        assert panel.current() == "3"


def test_no_step_opens_a_file(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("time,A\n0,5\n60,5\n")
    with serving("--speed", "0") as panel:
        for key in ["load_curve", "recording"]:
            status, there = panel.step(f"set main {key} {curve}")
            assert status == 400 and "file" in there
            # Nor does the answer tell whether the file exists.
            _, missing = panel.step(f"set main {key} {curve}x")
            assert missing.replace(".csvx", ".csv") == there
        panel.sim.ctl("set main load_curve", curve)


@pytest.mark.parametrize("body", [
    b"", b"sett main current 1", b"set main current 1\nset main current 2",
    b"set main current 1 ; \r[meter other]", b"set main current 1\0", b"set main device_name \xff"])
def test_a_bad_step_is_refused_with_a_reason(panel, body):
    status, text = panel.step(body)
    assert status == 400 and text
    assert panel.current() == "10"


def test_a_step_that_fails_says_what_was_found(panel):
    status, text = panel.step("expect main v.a = 100 +- 1\n")
    assert status == 409 and re.search("230|229.9", text)


def test_requests_are_capped_before_they_are_read(panel):
    assert panel.step("x" * BODY_MAX)[0] == 400
    assert panel.step(None, headers={"Content-Length": BODY_MAX + 1})[0] == 413
    assert panel.step(None, headers={"Content-Length": 10 ** 15})[0] == 413
    assert panel.step(None, headers={"Transfer-Encoding": "chunked"})[0] == 411
    assert panel.ask("GET", "about", headers={"Cookie": "x" * 33000}).status == 431
    assert panel.current() == "10"


@pytest.mark.parametrize("request_text", [
    b"\0\xff\r\n\r\n", b"GET\r\n\r\n", b"GET / HTTP/1.0\r\n\r\n",
    b"GET * HTTP/1.1\r\nHost: localhost\r\n\r\n",
    b"POST /step HTTP/1.1\r\nHost: localhost\r\nContent-Length: 19\r\n\r\nset main current 1"])
def test_a_broken_request_harms_nothing(panel, request_text):
    with panel.connect() as client:
        client.send(request_text, socket.MSG_MORE)  # So that the end comes in the same segment.
        client.shutdown(socket.SHUT_WR)
        client.settimeout(IDLE_MAX_S - 1)  # It is the client's leaving that must end this.
        with contextlib.suppress(ConnectionResetError):
            assert b" 200 " not in client.recv(100)
    assert panel.current() == "10"


def test_connections_are_capped_and_their_places_come_back():
    with serving("--speed", "0") as panel:
        at_rest = panel.descriptors()
        with contextlib.ExitStack() as stack:
            clients = [stack.enter_context(panel.connect()) for _ in range(CONNECTIONS_MAX + 10)]
            assert [client.recv(1) for client in clients[CONNECTIONS_MAX:]] == [b""] * 10
            assert panel.descriptors() == at_rest + CONNECTIONS_MAX
            assert panel.sim.status()["counters"]["clients_refused"] == 10
        wait_until(lambda: panel.descriptors() == at_rest, "the connections to be closed")
        assert panel.current() == "10"


def test_pages_are_capped_and_their_places_come_back():
    with serving("--speed", "0") as panel:
        at_rest = panel.descriptors()
        for _ in range(30):  # How the end of a stream meets the server varies.
            with contextlib.ExitStack() as stack:
                statuses = [stack.enter_context(panel.begin("GET", "events")).getresponse().status
                            for _ in range(PAGES_MAX + 1)]
                assert statuses == [200] * PAGES_MAX + [503]
            wait_until(lambda: panel.descriptors() == at_rest, "the streams to be closed",
                       timeout=IDLE_MAX_S - 1)


def test_a_waiting_step_ends_with_its_frame_its_client_or_the_simulator():
    with contextlib.ExitStack() as outlasting, serving("--speed", "0") as panel:
        at_rest = panel.descriptors()
        with panel.begin("POST", "step", "wait 123"):
            assert panel.current() == "10"
        wait_until(lambda: panel.descriptors() == at_rest, "the step to be cancelled")

        with panel.begin("POST", "step", "wait 081") as waiting:
            assert panel.current() == "10"
            assert panel.step("emcy main 5000")[0] == 200
            assert waiting.getresponse().status == 200

        outlasting.enter_context(panel.begin("POST", "step", "wait 123"))
        stream = outlasting.enter_context(panel.begin("GET", "events")).getresponse()
        assert next(events(stream))[0] == "meters"


def test_requests_may_follow_one_that_waits():
    with serving() as panel, panel.connect() as client, client.makefile("rb") as replies:
        host = f"HTTP/1.1\r\nHost: {panel.url.netloc}\r\n"
        client.sendall(f"POST /step {host}Content-Length: 8\r\n\r\nwait 124".encode())
        panel.current()
        client.sendall(f"HEAD /events {host}\r\n"
                       f"GET /none {host}Connection: close\r\n\r\n".encode())
        panel.current()
        panel.step("fault main babble 124#00 every 1ms times 1")
        text = replies.read()
    assert re.findall(rb"HTTP/1.1 (\d+)", text) == [b"200", b"405", b"404"]
    assert b"\r\n\r\nHTTP/1.1 404" in text


def tally(stream, total):
    """Reads until `total` frames are accounted for, and returns those shown and those lost."""
    shown = lost = 0
    for name, data in stream:
        shown += len(data) if name == "traffic" else 0
        lost += data if name == "lost" else 0
        if shown + lost >= total:
            break
    return shown, lost


def test_a_client_that_never_reads_loses_counted_rows_and_delays_nobody():
    bursts, frames = 20, 200
    with serving("--speed", "0") as panel, \
            panel.begin("GET", "events", receive_buffer=2048) as stalled, \
            panel.begin("GET", "events") as healthy:
        stalled_events, healthy_events = (events(c.getresponse()) for c in (stalled, healthy))
        before = panel.sim.status()["counters"]["can_frames"]
        panel.sim.ctl("fault main babble 081#0010010000000000 every 1ms")  # One comes at once.
        for _ in range(bursts):
            panel.sim.ctl(f"advance {frames}ms")
            shown, lost = tally(healthy_events, frames)
            assert shown >= frames and lost == 0
        total = panel.sim.status()["counters"]["can_frames"] - before

        shown, lost = tally(stalled_events, total)
        assert shown + lost == total == 1 + bursts * frames and lost > 0


def test_a_flood_that_no_page_could_show_is_counted():
    with serving("--speed", "0") as panel, panel.begin("GET", "events") as connection:
        stream = events(connection.getresponse())
        panel.sim.ctl("fault main babble 081#0010010000000000 every 1ms")
        panel.sim.ctl("advance 20s")
        shown, lost = tally(stream, 20001)  # The first frame is at 0 s.
        assert shown + lost == 20001 and lost > 0


def test_the_last_frames_of_a_run_still_reach_the_page(tmp_path):
    scenario = tmp_path / "short.ini"
    scenario.write_text("[scenario]\nduration = 1s\n[timeline]\n999ms = emcy main 5000\n")
    with serving(scenario, "--speed", "0") as panel, panel.begin("GET", "events") as connection:
        stream = events(connection.getresponse())
        panel.sim.try_ctl("advance 1s")
        rows = next(data for name, data in stream if name == "traffic")
        assert rows[0]["frame"].startswith("081#0050") and rows[0]["time_us"] == 999000
        assert panel.sim.process.wait(DEADLINE_S) == 0


def test_looking_does_not_change_the_run():
    def run(look):
        with serving("--speed", "0", "--seed", "7", "--set", "noise=2%") as panel:
            panel.sim.ctl("set main current 30 over 2s")
            panel.sim.ctl("fault main drop on sdo chance 50%")
            with panel.begin("GET", "events" if look else "main.js") as connection:
                connection.getresponse()
                for _ in range(10):
                    panel.sim.ctl("advance 333ms")
                    panel.sim.ctl("send 601#4000320100000000")
                    for path in ["about", "meter/0", "objects/0", "scenario"] if look else []:
                        assert panel.ask("GET", path).status == 200
            return panel.sim.status(), panel.ask("GET", "scenario").text

    assert run(look=True) == run(look=False)


@pytest.mark.parametrize("model", ["PM-2133-CPS", "PM-2133-CAN", "PM-2133", "PM-2133-MTCP"])
def test_every_fault_and_target_that_the_form_offers_is_taken(model):
    profile = ["--set", "profile=cia301"] if model.endswith("-CPS") else []
    with serving("--speed", "0", "--model", model, *profile) as panel:
        kinds = panel.get("about")["faults"][model]
        assert {"drop", "hang"} <= {kind["name"] for kind in kinds}
        hints = {"sdo": "read 3200:1", "modbus": "read input 1100", "id": "181"}
        for kind in kinds:
            for aim in ["", *(f"on {name} {hints.get(name, '')}" for name in kind["targets"])]:
                step = f"fault main {kind['name']} {kind['example']} {aim}"
                assert panel.step(step) == (200, ""), step


def test_an_address_that_is_not_utf8_is_still_shown(tmp_path):
    link = bytes(tmp_path) + b"/z\xe4hler"
    with Run(tmp_path, "--model", "PM-2133", "--modbus-rtu", "pty:" + os.fsdecode(link),
             "--", "sleep", "60") as run:
        assert f"modbus-rtu {tmp_path}/z\ufffdhler\n" in Panel(run).get("about")["addresses"]
