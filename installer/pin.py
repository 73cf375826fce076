"""Rewrites installer/pins/ from pyproject.toml: `python3 -m installer.pin [UV OPTIONS]`.

Needs uv. Versions stay as they are, unless `--upgrade` or `--upgrade-package NAME` is given.
"""

import shutil
import subprocess
import sys
import tomllib

from installer.environment import CHECKOUT

PINS = CHECKOUT / "installer" / "pins"
EXTRAS = {"test": ["dev"], "run": [], "bundle": ["parquet", "bundle"]}
HEADER = "# Written by `python3 -m installer.pin`.\n"


def main(uv_options: list[str]) -> None:
    uv = shutil.which("uv") or sys.exit("This needs uv on the PATH: pipx install uv")
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))
    # Hatchling asks for `editables` only when it makes an editable install.
    backend = "\n".join([*project["build-system"]["requires"], "editables"])
    for purpose, extras in EXTRAS.items():
        pins = PINS / f"{purpose}.txt"
        command = [uv, "pip", "compile", "pyproject.toml", "-", "--output-file", str(pins)]
        command += ["--universal", "--python-version=3.11", "--no-header", "--no-annotate", "-q"]
        command += [f"--extra={extra}" for extra in extras]
        if purpose != "test":  # What runs is what was tested.
            command += ["--constraint", str(PINS / "test.txt")]
        subprocess.run([*command, *uv_options], input=backend, text=True, cwd=CHECKOUT, check=True)
        pins.write_text(HEADER + pins.read_text("utf-8"), "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
