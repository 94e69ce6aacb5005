"""A system under test for uml/driver-identification.uml, with its adapter."""

import json
import sys

state, driver_id, pending = "closed", 0, False
for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "reset":
        state, driver_id, pending = "closed", 0, False
    pending = request.get("set", {}).get("session_pending", pending)
    signal = request.get("signal")  # None for a reset, a wait or a cycle
    ask = {"signal": "RequestConfirmation", "args": {"id": driver_id}}
    if driver_id == 0:
        ask = {"signal": "RequestDriverId", "args": {}}

    outputs = []
    if signal == "DeskOpened" and state == "closed" and not pending:
        state, outputs = "asking", [ask]
    elif signal == "DeskClosed" and state == "identified":
        state = "closed"
    elif signal == "EnterDriverId" and state == "asking" and request["args"]["id"] == 0:
        outputs = [{"signal": "RefuseDriverId", "args": {}}, ask]
    elif state == "asking" and (signal == "EnterDriverId" or (signal == "ConfirmDriverId" and driver_id)):
        state, driver_id = "identified", request["args"].get("id", driver_id)
        outputs = [{"signal": "AcceptDriverId", "args": {"id": driver_id}}]

    # Without the flush, the reply would wait in a buffer until the harness gives up.
    print(json.dumps({"outputs": outputs}), flush=True)
