"""Every link of the README and the manual leads somewhere."""

import re

import pytest
from support.manual import PAGES, ROOT, page


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text("utf-8")):
        target = path.parent / (file or path.name)
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)


def test_the_files_that_the_architecture_names_exist():
    for name in re.findall(r"`([\w/]+\.py)`", page("architecture.md")):
        assert (ROOT / name).exists() or any(ROOT.glob(f"loqo_ampl/**/{name}")), name
