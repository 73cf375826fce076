"""Opening and saving projects, in every format."""

from pathlib import Path

from railslot.errors import InputError
from railslot.formats.atomic import write_folder
from railslot.formats.inference.complete import complete
from railslot.formats.profile import Profile, as_profile
from railslot.formats.report import Imported, at
from railslot.formats.tables import sources, write
from railslot.formats.tables.read import with_scenarios
from railslot.job import Job
from railslot.model import Project


def read(
    path: str | Path, *, profile: Profile | str | Path | None = None, job: Job | None = None
) -> Imported:
    path, chosen = Path(path), as_profile(profile)
    with at(str(path)):
        if not path.exists():
            raise InputError("There is no such file or folder.")
        draft = (
            sources.read_folder(path, chosen) if path.is_dir() else sources.read_file(path, chosen)
        )
        project = with_scenarios(complete(draft, job), draft)
    return Imported(project, draft.report, "tables", path, draft.lossy)


def load(path: str | Path, *, profile: Profile | str | Path | None = None) -> Project:
    return read(path, profile=profile).project


def save(
    project: Project, path: str | Path, *, plain: bool = False, simulated: Project | None = None
) -> None:
    tables = write.project_tables(project)
    path = Path(path)
    stale = [n for t, same in sources.table_files(path).items() if t for n in same]
    write_folder(
        path, {f"{name}.csv": write.csv_bytes(rows) for name, rows in tables.items()}, stale
    )
