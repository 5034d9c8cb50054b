"""The folder of `--plans`, with each run's whole result as `ptpl solve -o NAME.json` would save it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ptpl.base.diagnostics import OptionError
from ptpl.base.files import write_atomically
from ptpl.model.model import AnyModel
from ptpl.report.outputs import writing
from ptpl.report.outputs.targets import check_file, check_folder

_LONGEST_STEM = 60  # characters, each of up to four bytes
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # no file is called so on Windows


class PlanFolder:
    """Raises OptionError if the folder or one of its files cannot be written."""

    def __init__(self, folder: str, names: Sequence[str], model: AnyModel) -> None:
        if not folder or "\0" in folder:
            raise OptionError(f"{folder!r} is not the name of a folder")
        self.folder = Path(folder)
        self.paths = [self.folder / f"{stem}.json" for stem in _stems(names)]
        with writing(folder):
            check_folder(self.folder if self.folder.exists() else self.folder.parent)
        for path in filter(Path.exists, self.paths):
            with writing(path):
                check_file(path, model)

    def save(self, number: int, content: bytes) -> None:
        with writing(self.paths[number]):
            self.folder.mkdir(exist_ok=True)
            write_atomically(self.paths[number], content)

    def copy(self, sources: Mapping[int, int]) -> None:
        """Gives each of these runs the plan of another."""
        with writing(self.folder):
            contents = {number: self.paths[source].read_bytes() for number, source in sources.items()}
        for number, content in contents.items():
            self.save(number, content)


def _stems(names: Sequence[str]) -> list[str]:
    """A file name for each run, which any system takes, and which differs from the others in more than its case."""
    stems, taken = [], set[str]()
    for number, name in enumerate(names, 1):
        stem = re.sub(r"[^\w=%+.-]+", "_", name.replace(" -> ", " to "))[:_LONGEST_STEM].strip("_.-") or "run"
        stem = f"_{stem}" if _DEVICES.fullmatch(stem) else stem
        while stem.casefold() in taken:
            stem += f"_{number}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
