"""Evaluates the expression on each line of standard input, and prints its time and its value."""

import io
import json
import sys
import time
from typing import Any

import rosa

known: dict[str, Any] = {"io": io, "rosa": rosa, "count": lambda items: sum(1 for _ in items)}
for line in sys.stdin:
    expression, names = json.loads(line)
    known.update(names)
    code = compile(expression, "<job>", "eval")
    start = time.perf_counter()
    value = eval(code, known)
    print(json.dumps([time.perf_counter() - start, int(value)]), flush=True)
