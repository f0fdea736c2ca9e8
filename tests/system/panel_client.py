"""Speaks to the front panel of a test's own simulator as the page does, without a browser."""
import contextlib
import http.client
import json
import os
import re
import socket
import subprocess
import urllib.parse

from simulator import (DEADLINE_S, FREE_PORT, PROGRAM, Simulator, assert_no_sanitizer_report,
                       wait_until)


class Panel:
    def __init__(self, simulator):
        self.sim = simulator
        self.url = urllib.parse.urlsplit(simulator.endpoints["panel"])

    def connect(self, receive_buffer=None):
        client = socket.socket()
        client.settimeout(DEADLINE_S)
        if receive_buffer:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        client.bind(("127.0.0.1", 0))
        client.connect((self.url.hostname, self.url.port))
        return client

    def begin(self, method, path, body=None, headers=None, receive_buffer=None):
        """Sends a request. A path that does not begin with / is relative to the page."""
        connection = http.client.HTTPConnection(self.url.netloc)
        connection.sock = self.connect(receive_buffer)
        path = path if path.startswith("/") else self.url.path + path
        connection.request(method, path, body, headers or {})
        return contextlib.closing(connection)

    def ask(self, *request, **options):
        with self.begin(*request, **options) as connection:
            response = connection.getresponse()
            response.text = response.read().decode()
        return response

    def get(self, path):
        response = self.ask("GET", path)
        assert response.status == 200, response.text
        return json.loads(response.text)

    def step(self, text, **options):
        response = self.ask("POST", "step", text, **options)
        return response.status, response.text.strip()

    def current(self):
        return self.get("meter/0")["settings"]["current.a"]

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.sim.process.pid}/fd"))


def events(response):
    """Yields the name and the data of each server-sent event."""
    while line := response.readline().decode():
        if line.startswith("event: "):
            yield line[7:].strip(), json.loads(response.readline()[6:])


@contextlib.contextmanager
def serving(*arguments, address=FREE_PORT):
    with Simulator(*arguments, "--panel", address) as simulator:
        yield Panel(simulator)


class Run:
    """`pmsim run ARGUMENTS` with a panel, whose output goes to a file in `folder`."""

    def __init__(self, folder, *arguments):
        self.output = folder / "run.log"
        with self.output.open("wb") as output:
            self.process = subprocess.Popen(
                [PROGRAM, "run", "--panel", FREE_PORT, *map(str, arguments)], cwd=folder,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output)

    def __enter__(self):
        wait_until(lambda: "\nready\n" in self.log() or self.process.poll() is not None, "the run")
        assert "\nready\n" in self.log(), self.log()
        self.endpoints = dict(re.findall(r"^(\S+) (.*)$", self.log().split("\nready\n")[0], re.M))
        return self

    def log(self):
        return self.output.read_text(errors="replace")

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(DEADLINE_S)
        assert_no_sanitizer_report(self.log())
