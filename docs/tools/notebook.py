"""A page of the manual as a Jupyter notebook: each Python block is a cell, and so is the text between."""

import json
import re
from pathlib import Path
from typing import Any


def from_page(page: Path) -> str:
    text = page.read_text("utf-8")
    # The cells print and draw these themselves, and links between pages would lead nowhere.
    text = re.sub(r"^```output\n.*?^```\n|^!\[[^\n]*\n", "", text, flags=re.MULTILINE | re.DOTALL)
    text = re.sub(r"\[([^\]]+)\]\((?!http)[^)]*\.(?:md|ipynb)[^)]*\)", r"\1", text)
    cells: list[dict[str, Any]] = []
    for at, source in enumerate(re.split(r"^```python\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)):
        kind = (
            {"cell_type": "code", "execution_count": None, "outputs": []}
            if at % 2
            else {"cell_type": "markdown"}
        )
        if lines := source.strip().splitlines(keepends=True):
            cells.append({**kind, "id": f"cell-{at}", "metadata": {}, "source": lines})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
