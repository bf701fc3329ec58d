"""Paste each study's finding, studies/results/NAME.txt, between its markers in docs/studies.md."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_MARKED = re.compile(r"(<!-- finding: (\w+) -->\n).*?(<!-- end of finding -->)", re.DOTALL)


def with_findings(page: str, results: Path) -> str:
    """The page with the text between each pair of markers replaced."""

    def paste(match: re.Match[str]) -> str:
        return match[1] + (results / f"{match[2]}.txt").read_text(encoding="utf-8") + match[3]

    return _MARKED.sub(paste, page)


if __name__ == "__main__":
    path = ROOT / "docs" / "studies.md"
    updated = with_findings(path.read_text(encoding="utf-8"), ROOT / "studies" / "results")
    path.write_text(updated, encoding="utf-8", newline="\n")
