"""The manual's links lead somewhere. tests/publishing/ checks its figures and pictures."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
CODE = (
    "analysis",
    "benchmarks",
    "controller",
    "experiments",
    "packaging",
    "publishing",
    "testbed",
    "topologies",
    "traffic",
)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    return [target for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in target]


def exists(base, target):
    """A link's anchor is its heading in lower case, without punctuation, and with hyphens for spaces."""
    path, _, anchor = target.partition("#")
    file = base.parent / path if path else base
    if not file.exists() or not anchor:
        return file.exists()
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return anchor in (re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)


def test_every_link_between_pages_leads_somewhere():
    assert [(page.name, link) for page in PAGES for link in links(page) if not exists(page, link)] == []


def test_every_page_that_the_code_names_exists():
    suffixes = {".py", ".yaml", ".csv", ".html", ".service"}
    files = [file for folder in CODE for file in (ROOT / folder).rglob("*") if file.suffix in suffixes]
    named = {name for file in files for name in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", file.read_text())}
    assert named
    assert [name for name in named if not exists(ROOT / "README.md", name)] == []


def test_the_readme_lists_every_page():
    listed = {link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in listed] == []
