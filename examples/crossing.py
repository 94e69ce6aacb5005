"""A controller for uml/level-crossing.uml, with its adapter. `--faulty` plants a slip in it."""

import json
import sys

SPEED_LIMIT = 159 if "--faulty" in sys.argv else 160
TIMEOUT_MS = {"warning": 8_000, "lowering": 12_000}


class Controller:
    """The system under test. It knows nothing of tokenrail."""

    def __init__(self) -> None:
        self.state, self.waited_ms, self.obstacle = "open", 0, False

    def enter(self, state: str, *outputs: str) -> list[str]:
        self.state, self.waited_ms = state, 0
        return [*outputs, "Alarm"] if state == "failed" else [*outputs]

    def receive(self, signal: str | None, speed: int = 0) -> list[str]:
        match self.state, signal:
            case "open", "TrainApproaches":
                return self.enter("warning" if speed <= SPEED_LIMIT else "failed", "LightsOn")
            case "lowering", "BarrierDown":
                return self.enter("failed") if self.obstacle else self.enter("closed", "ClearSignal")
            case ("closed", "TrainPassed") | ("failed", "Repaired"):
                return self.enter("open", "RaiseBarrier", "LightsOff")
        return []

    def wait(self, ms: int) -> list[str]:
        self.waited_ms += ms
        if self.state not in TIMEOUT_MS or self.waited_ms < TIMEOUT_MS[self.state]:
            return []
        rest = self.waited_ms - TIMEOUT_MS[self.state]
        outputs = self.enter("lowering", "LowerBarrier") if self.state == "warning" else self.enter("failed")
        return outputs + self.wait(rest)


# The adapter: one reply to each request.
controller = Controller()
for line in sys.stdin:
    request = json.loads(line)
    controller.obstacle = request.get("set", {}).get("obstacle", controller.obstacle)
    if request["op"] == "reset":
        controller, outputs = Controller(), []
    elif request["op"] == "wait":
        outputs = controller.wait(request["ms"])
    else:
        outputs = controller.receive(request.get("signal"), **request.get("args", {}))
    print(json.dumps({"outputs": [{"signal": name, "args": {}} for name in outputs]}), flush=True)
