"""Builds a JANI model with Storm and prints its states and one property's value, as JSON."""

import json
import sys

import stormpy  # type: ignore[import-not-found, import-untyped, unused-ignore]


def main(path: str, constants: str, name: str) -> None:
    model, properties = stormpy.parse_jani_model(path)
    wanted = [it for it in properties if it.get_name() == name]
    model, wanted = stormpy.instantiate_constants(model, constants, wanted)
    chain = stormpy.build_model(model, wanted)
    value = stormpy.model_checking(chain, wanted[0]).get_value(chain.initial_states[0])
    print(json.dumps({"states": chain.nr_states, "value": value}))


if __name__ == "__main__":
    main(*sys.argv[1:])
