"""The model of units.yaml in SimPy. Prints the events and the share of time with no unit down."""

import json
import random
import sys
from collections.abc import Generator

import simpy  # type: ignore[import-not-found, unused-ignore]

UNITS = 10
MTTF = 1000.0
MTTR = 10.0


class Plant:
    def __init__(self) -> None:
        self.environment = simpy.Environment()
        self.down = 0
        self.events = 0
        self.whole = 0.0
        self.since = 0.0

    def change(self, step: int) -> None:
        now = self.environment.now
        if self.down == 0:
            self.whole += now - self.since
        self.since = now
        self.down += step
        self.events += 1

    def unit(self) -> Generator[simpy.Event, None, None]:
        while True:
            yield self.environment.timeout(random.expovariate(1 / MTTF))
            self.change(1)
            yield self.environment.timeout(random.expovariate(1 / MTTR))
            self.change(-1)


def main(hours: float) -> None:
    random.seed(0)
    plant = Plant()
    for _ in range(UNITS):
        plant.environment.process(plant.unit())
    plant.environment.run(until=hours)
    print(json.dumps({"events": plant.events, "value": plant.whole / plant.since}))


if __name__ == "__main__":
    main(float(sys.argv[1]))
