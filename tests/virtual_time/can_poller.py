"""can_poller.py COUNT PERIOD_MS: reads the voltage by SDO through python-can, for the benchmark."""
import sys
import time

import can

count, period_ms = map(int, sys.argv[1:])
request = can.Message(arbitration_id=0x601, is_extended_id=False,
                      data=bytes.fromhex("4002320100000000"))
with can.Bus() as bus:
    start = time.monotonic()
    for turn in range(1, count + 1):
        if period_ms:
            time.sleep(start + turn * period_ms / 1000 - time.monotonic())
        bus.send(request)
        assert bus.recv(10).arbitration_id == 0x581
