# Ten units, each with its own repair. units.py is the same model in SimPy.
format: tokenrail-san/1
models:
  Unit:
    places: {up: 1, broken: 0, down: 0}
    activities:
      fail: {delay: exponential(mean = 1000 h), in: [up], out: [broken, down]}
      repair: {delay: exponential(mean = 10 h), in: [broken, down], out: [up]}
  Plant: {rep: Unit, count: 10, shared: [down]}
system: Plant
measures:
  whole: {probability: down == 0, average: 1e7 h}
