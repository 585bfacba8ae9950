"""Finds the questions of a benchmark that overlap with a corpus. Both are JSON Lines.

    python check_overlap.py questions.jsonl corpus.rosa --corpus corpus/

The index is built from --corpus if that is given. For each question with an overlap, it prints a
line of JSON: the share that is covered, the longest span, and a document that holds it.
"""

import argparse
import json
import sys
from pathlib import Path

import rosa


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("questions", type=Path)
    parser.add_argument("index")
    parser.add_argument("--corpus", nargs="+", help="files or folders to index first")
    parser.add_argument("--corpus-field", default="text")
    parser.add_argument("--question-field", default="question")
    parser.add_argument("--min-length", type=int, default=50, help="in characters")
    arguments = parser.parse_args()

    if arguments.corpus:
        rosa.build(arguments.corpus, arguments.index, format="jsonl", field=arguments.corpus_field)
    index = rosa.Index(arguments.index)

    checked = flagged = 0
    with arguments.questions.open(encoding="utf-8-sig") as lines:
        for number, line in enumerate(lines, start=1):
            if not line.strip():
                continue
            checked += 1
            question = json.loads(line)[arguments.question_field]
            overlap = index.overlap(question, min_length=arguments.min_length)
            if not overlap.spans:
                continue
            flagged += 1
            longest = max(overlap.spans, key=lambda span: span.end - span.start)
            text = question[longest.start : longest.end]
            found_in = next(index.locate(text, limit=1)).name
            share = round(overlap.share, 3)
            print(json.dumps({"line": number, "share": share, "longest": text, "in": found_in}))
    print(f"{flagged} of {checked} questions overlap with the corpus", file=sys.stderr)


if __name__ == "__main__":
    main()
