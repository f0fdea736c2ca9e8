"""poller.py threads|asyncio ENDPOINT REQUEST SIZE COUNT PERIOD_MS; see poller.c."""
import asyncio
import os
import queue
import socket
import sys
import threading
import time

TIMEOUT_S = 0.05
style, endpoint = sys.argv[1:3]
request = bytes.fromhex(sys.argv[3])
size, count, period_ms = map(int, sys.argv[4:])


def open_endpoint():
    address = os.environ.get(endpoint)
    if address is None:
        can = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
        can.bind((endpoint,))
        return can.detach()
    if address.startswith("/"):
        return os.open(address, os.O_RDWR | os.O_NOCTTY)
    return socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))).detach()


def show(start, reply):
    print(round((time.monotonic() - start) * 1000), reply.hex() + "lost" * (len(reply) < size))


def with_threads(fd):
    pieces = queue.Queue()
    threading.Thread(target=lambda: any(map(pieces.put, iter(lambda: os.read(fd, 64), b""))),
                     daemon=True).start()
    start = time.monotonic()
    for turn in range(1, count + 1):
        time.sleep(start + turn * period_ms / 1000 - time.monotonic())
        os.write(fd, request)
        reply = b""
        try:
            while len(reply) < size:
                reply += pieces.get(timeout=TIMEOUT_S)
        except queue.Empty:
            pass
        show(start, reply)


async def with_asyncio(fd):
    pieces = asyncio.Queue()
    asyncio.get_running_loop().add_reader(fd, lambda: pieces.put_nowait(os.read(fd, 64)))
    start = time.monotonic()
    for turn in range(1, count + 1):
        await asyncio.sleep(start + turn * period_ms / 1000 - time.monotonic())
        os.write(fd, request)
        reply = b""
        try:
            while len(reply) < size:
                reply += await asyncio.wait_for(pieces.get(), TIMEOUT_S)
        except asyncio.TimeoutError:
            pass
        show(start, reply)


if style == "threads":
    with_threads(open_endpoint())
else:
    asyncio.run(with_asyncio(open_endpoint()))
