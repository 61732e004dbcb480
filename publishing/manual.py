"""The manual as the records would have it."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path

from analysis.writing import write_whole
from publishing.measurement import PublishError
from publishing.page import INDEX, Page
from publishing.pages import FILLERS, index
from publishing.pictures import FOLDER, Picture, pictures
from publishing.records import Records


@dataclass
class Revision:
    root: Path
    pages: list[Page] = field(default_factory=list)
    pictures: dict[Path, Picture] = field(default_factory=dict)
    """Those that are out of date."""
    problems: list[str] = field(default_factory=list)
    """What only a person can mend."""

    def differences(self) -> list[str]:
        found = [f"{file} is out of date" for file in self.pictures]
        for page in self.pages:
            matcher = difflib.SequenceMatcher(None, page.before.splitlines(), lines := page.text.splitlines())
            for tag, old, _, new, end in matcher.get_opcodes():
                if tag != "equal":
                    right = f"should read: {lines[new]}" if end > new else "was not measured"
                    found.append(f"{page.name}, line {old + 1}: {right}")
        return found

    def write(self) -> list[str]:
        """Returns the files that have changed."""
        changed = [page for page in self.pages if page.text != page.before]
        for page in changed:
            write_whole(self.root / page.name, page.text)
        for file, picture in self.pictures.items():
            picture.save(self.root / file)
        return [*(page.name for page in changed), *map(str, self.pictures)]


def revise(root: Path) -> Revision:
    records, revision = Records(root), Revision(root)
    names = {"README.md", *FILLERS, *(f"docs/{file.name}" for file in root.glob("docs/*.md"))}
    for name in [*sorted(names - {INDEX}), INDEX]:
        try:
            revision.pages.append(page := Page(root, name, records))
            if name == INDEX:
                index.fill(page, revision.pages, records)
            elif name in FILLERS:
                FILLERS[name](page)
            page.transcripts()
        except PublishError as error:
            revision.problems.append(str(error))
    try:
        drawn = {FOLDER / name: picture for name, picture in pictures(records).items()}
        revision.pictures = {
            file: picture for file, picture in drawn.items() if not picture.is_in(root / file)
        }
    except PublishError as error:
        revision.problems.append(str(error))
    problems = (problem for page in revision.pages for problem in page.problems)
    revision.problems = list(dict.fromkeys([*revision.problems, *problems]))
    return revision
