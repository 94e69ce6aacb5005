# Identical units that fail on their own and wait for a repair crew. The system works while enough do.
format: tokenrail-san/1

parameters: {units: 10, needed: 8, crews: 2, MTTF: 1000 h, MTTR: 24 h}

models:
  Unit:
    places: {up: 1, waiting: 0, in_repair: 0, failed: 0, free_crews: crews}
    activities:
      fail: {delay: exponential(mean = MTTF), in: [up], out: [waiting, failed]}
      begin: {delay: instantaneous, weight: 1, in: [waiting, free_crews], out: [in_repair]}
      repair: {delay: exponential(mean = MTTR), in: [in_repair, failed], out: [up, free_crews]}
  Plant: {rep: Unit, count: units, shared: [failed, free_crews]}

system: Plant

measures:
  availability: {probability: units - failed >= needed, long_run: true, precision: 0.0001}
  outage_in_a_year: {probability: units - failed < needed, within: 8760 h}
  hours_to_outage: {time_to: units - failed < needed, scale: 1 / 1 h}
  repairs_in_a_year: {impulses: {repair: 1}, accumulate: 8760 h}

studies:
  crews:
    measures: [availability]
    sweep: {crews: [1, 2, 3], MTTR: {from: 12 h, to: 48 h, step: 12 h}}
