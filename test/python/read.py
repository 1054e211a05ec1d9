"""Reads standard input in the format named, and prints it as JSON in which each leaf tells its Python type."""
import csv
import datetime
import io
import json
import sys

import yaml


def describe(value):
    if isinstance(value, list):
        return [describe(item) for item in value]
    if isinstance(value, dict):
        return {describe(key): describe(item) for key, item in value.items()}
    if isinstance(value, datetime.datetime):
        return f"datetime {value.isoformat()}"
    return f"{type(value).__name__} {value}"


READERS = {
    "json": json.loads,
    "yml": yaml.safe_load,
    "csv": lambda text: list(csv.DictReader(io.StringIO(text, newline=""))),
}
json.dump(describe(READERS[sys.argv[1]](sys.stdin.buffer.read().decode())), sys.stdout)
