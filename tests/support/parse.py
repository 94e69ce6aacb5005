"""Opens a file with a parser that is not ours, and prints what that finds as JSON: parse.py MODULE FILE."""

import json
import sys
from pathlib import Path


def read_csv(path: Path) -> object:
    import csv

    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, strict=True))


def read_openpyxl(path: Path) -> object:
    import openpyxl

    sheets = openpyxl.load_workbook(path)
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    return {
        "live": [cell.coordinate for cell in cells if cell.data_type == "f" or cell.hyperlink],
        "sheets": {
            sheet.title: [["" if value is None else str(value) for value in row] for row in sheet.values]
            for sheet in sheets
        },
    }


def read_gherkin(path: Path) -> object:
    from gherkin.parser import Parser

    return Parser().parse(path.read_text(encoding="utf-8"))["feature"]


def read_markdown_it(path: Path) -> object:
    from markdown_it import MarkdownIt

    blocks = MarkdownIt("gfm-like").parse(path.read_text(encoding="utf-8"))
    inlines = [block.children or [] for block in blocks if block.type == "inline"]
    return {
        "kinds": sorted({token.type for tokens in [blocks, *inlines] for token in tokens}),
        "texts": ["".join(token.content for token in tokens) for tokens in inlines],
        "rows": sum(block.type == "tr_open" for block in blocks),
    }


def read_junitparser(path: Path) -> object:
    from junitparser import JUnitXml

    cases = [case for suite in JUnitXml.fromfile(str(path)) for case in suite]
    return {case.name: [[type(it).__name__, it.message, it.text] for it in case.result] for case in cases}


def read_jsonschema(path: Path) -> object:
    """The file lists pairs of a schema and a document, by their paths. Gives each document's errors."""
    import yaml
    from jsonschema import Draft202012Validator as Validator

    pairs = json.loads(path.read_text(encoding="utf-8"))
    schemas = {name: json.loads(Path(name).read_text(encoding="utf-8")) for name in {it[0] for it in pairs}}
    for schema in schemas.values():
        Validator.check_schema(schema)

    def errors(schema: str, name: str) -> list[str]:
        text = Path(name).read_text(encoding="utf-8")
        document = json.loads(text) if name.endswith(".json") else yaml.safe_load(text)
        found = Validator(schemas[schema]).iter_errors(document)
        return [f"{error.json_path}: {error.message[-300:]}" for error in found]

    return [errors(schema, name) for schema, name in pairs]


if __name__ == "__main__":
    json.dump(globals()[f"read_{sys.argv[1]}"](Path(sys.argv[2])), sys.stdout)
