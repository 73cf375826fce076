"""What `merge` does with an extract of OpenStreetMap."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from railslot.cli import options
from railslot.formats.osm.merging import merge_map
from railslot.model import Project
from railslot.model.sources import MAP_LICENCE


class MapMerges:
    """Merges maps, and gathers what the command prints about them."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self.lines: list[str] = []
        # Keys for the command's JSON.
        self.result: dict[str, Any] = {}

    def merged(self, project: Project, path: Path) -> Project:
        with options.terminal_job() as job:
            merge = merge_map(project, path, replace_given=self._args.replace_given, job=job)
        for warning in (*merge.report.doubts, *(f"Left out: {x}" for x in merge.report.left_out)):
            options.warn(f"{path}: {warning}")
        unmatched = [project.network.station(name).label for name in merge.unmatched]
        if self._args.preview:
            self.lines += [
                f"{each.section}: {each.what} {each.before or 'unknown'} -> {each.after}"
                for each in merge.changes
            ]
            self.lines += [f"Not found on the map: {', '.join(unmatched)}."] * bool(unmatched)
        self.lines += [*merge.summary, MAP_LICENCE]
        found = {
            "map": str(path),
            "changes": [asdict(each) for each in merge.changes],
            "unmatched": list(merge.unmatched),
            "conflicts_before": len(merge.conflicts_before),
            "conflicts_after": len(merge.conflicts_after),
            "report": asdict(merge.report),
            "credit": MAP_LICENCE,
        }
        self.result.setdefault("maps", []).append(found)
        return merge.project
