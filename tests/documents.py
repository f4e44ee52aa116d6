"""The examples in the documentation, as code to run."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def code_blocks(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)
