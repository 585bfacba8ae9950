"""The wheel, its types, and the examples in the manual."""

import json
import os
import re
import subprocess
from operator import attrgetter
from pathlib import Path

import pytest

from support import EXAMPLES, ROOT, run, write_json_lines


@pytest.fixture(scope="module")
def clean_python(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A Python outside the checkout that has the wheel and nothing else."""
    assert "ROSA_WHEEL" in os.environ, "run scripts/test-python, which builds the wheel"
    wheel, folder = os.environ["ROSA_WHEEL"], tmp_path_factory.mktemp("clean")
    assert re.match(r"rosa_index-.*-cp39-abi3-", Path(wheel).name)
    run("-m", "venv", "--without-pip", folder, cwd=folder)
    python = folder / "bin/python"
    run("-m", "pip", "--isolated", "--python", python, "install", "--no-index", wheel, cwd=folder)
    return python


@pytest.mark.parametrize(
    "page", [*ROOT.glob("README.md"), ROOT / "docs/python.md"], ids=attrgetter("name")
)
def test_the_first_example_prints_what_it_says(
    page: Path, clean_python: Path, tmp_path: Path
) -> None:
    example = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)[0]
    printed = run("-I", "-c", example, cwd=tmp_path, python=clean_python).splitlines()
    promised = re.findall(r"^\s*print\(.*\)  +# (.*)$", example, re.M)
    assert printed
    remaining = iter(printed)
    assert all(line in remaining for line in promised), printed


def test_ray_is_an_extra(clean_python: Path, tmp_path: Path) -> None:
    command = [clean_python, "-I", "-c", "import rosa.ray"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "pip install 'rosa-index[ray]'" in result.stderr


def test_the_stubs_match_the_module(tmp_path: Path) -> None:
    # Ray's own hints take long to read, and are not under test.
    (tmp_path / "mypy.ini").write_text("[mypy]\n[mypy-ray.*]\nfollow_imports = skip\n")
    assert "Success" in run(
        "-m", "mypy.stubtest", "rosa", "--mypy-config-file=mypy.ini", cwd=tmp_path
    )


def test_a_type_checker_sees_the_types(tmp_path: Path) -> None:
    program = """
import rosa
index = rosa.Index("a")
text: str = next(index.search("a")).before
raw: bytes = next(index.search(b"a")).before
name: int = next(index.locate("a")).name  # type: ignore[assignment]
rosa.build(["a"], "b", profile="fast", glob="*.txt", memory="1G")
rosa.build("a", "b", profile="quick")  # type: ignore[arg-type]
rosa.merge("b", force=True)  # type: ignore[call-arg]
"""
    assert "Success" in run("-m", "mypy", "--strict", "-c", program, cwd=tmp_path)


def test_the_overlap_example(tmp_path: Path) -> None:
    leaked = "Zoë has three crates of pears and sells half. How many pears are left?"
    corpus = [{"id": "blog", "text": f"Quiz: {leaked} Answer below."}, {"text": "Other words."}]
    questions = ["What is the capital of Peru?", leaked, "¿" * 70 + leaked]
    write_json_lines(tmp_path / "corpus.jsonl", corpus)
    write_json_lines(tmp_path / "questions.jsonl", [{"question": text} for text in questions])
    arguments = ["questions.jsonl", "corpus.rosa", "--corpus", "corpus.jsonl"]
    printed = run(EXAMPLES / "check_overlap.py", *arguments, cwd=tmp_path)
    assert [json.loads(line) for line in printed.splitlines()] == [
        {"line": 2, "share": 1.0, "longest": leaked, "in": "blog"},
        {"line": 3, "share": 0.5, "longest": leaked, "in": "blog"},
    ]
