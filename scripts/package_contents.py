"""Lists what the published crates lack. Reads `cargo metadata`, and what `cargo doc` built."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FIELDS = ["description", "license", "readme", "keywords", "categories", "rust_version"]
FILES = ["README.md", "LICENSE-APACHE", "LICENSE-MIT"]
MOST_KEYWORDS = 5
TYPE_PAGE = re.compile(r"(?:struct|enum|trait)\.(\w+)\.html")


def types_without_example(docs: Path) -> Iterator[str]:
    for page in sorted(docs.rglob("*.html")):
        name = TYPE_PAGE.fullmatch(page.name)
        html = page.read_text(encoding="utf-8")
        # A type in a private module leaves a page that only redirects.
        if name and "<title>Redirection</title>" not in html:
            own_text = re.split(r'<h2 id="[a-z-]+" class="[a-z ]*section-header', html)[0]
            # A type that another one hands out may point to the example there.
            if "rust-example-rendered" not in own_text and "has an example" not in own_text:
                yield name[1]


def gaps(package: dict[str, Any], all_docs: Path) -> Iterator[str]:
    folder = Path(package["manifest_path"]).parent
    yield from (f"its manifest has no {field}" for field in FIELDS if not package[field])
    yield from (f"it has no {name}" for name in FILES if not (folder / name).exists())
    if len(package["keywords"]) > MOST_KEYWORDS:
        yield f"it has more than {MOST_KEYWORDS} keywords"

    targets = {kind: target["name"] for target in package["targets"] for kind in target["kind"]}
    if "lib" not in targets:
        return
    if "example" not in targets:
        yield "it has no cargo example"
    docs = all_docs / targets["lib"]
    if not docs.is_dir():
        yield "its documentation has not been built"
    elif bare := list(types_without_example(docs)):
        yield "these types have no example: " + ", ".join(bare)


def main() -> int:
    metadata = json.load(sys.stdin)
    all_docs = Path(metadata["target_directory"]) / "doc"
    published = [package for package in metadata["packages"] if package["publish"] != []]
    lines = [
        f"{package['name']}: {gap}" for package in published for gap in gaps(package, all_docs)
    ]
    print("\n".join(lines) or f"{len(published)} crates have their metadata and examples")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main())
