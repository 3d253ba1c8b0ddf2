"""Run `qgis_process` with Trapline enabled, in a profile that is not the user's own."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def find_program() -> str | None:
    """The `qgis_process` beside this Python, else the one on the path."""
    for folders in (str(Path(sys.executable).parent), None):
        # Debian 12's `qgis_process` is a wrapper that fails; the program has the suffix.
        for name in ("qgis_process.bin", "qgis_process"):
            if found := shutil.which(name, path=folders):
                return found
    return None


@dataclass(frozen=True)
class Finished:
    returncode: int
    stdout: str
    stderr: str

    @property
    def results(self) -> dict[str, Any]:
        return json.loads(self.stdout[self.stdout.index("{") :])["results"]


@dataclass
class Profile:
    folder: Path
    variables: dict[str, str] = field(default_factory=dict)

    @classmethod
    def with_checkout(cls, folder: Path) -> Profile:
        (folder / "plugins").mkdir(parents=True)
        (folder / "plugins" / "trapline").symlink_to(ROOT)
        return cls(folder).enabled()

    @classmethod
    def with_zip(cls, folder: Path, package: Path, **variables: str) -> Profile:
        with zipfile.ZipFile(package) as archive:
            archive.extractall(folder / "plugins")
        return cls(folder, variables).enabled()

    def environment(self) -> dict[str, str]:
        runtime = self.folder / "runtime"
        runtime.mkdir(mode=0o700, exist_ok=True)
        return {
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "QGIS_PLUGINPATH": str(self.folder / "plugins"),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
            "XDG_DATA_HOME": str(self.folder / "data"),
            "XDG_RUNTIME_DIR": str(runtime),
            **self.variables,
        }

    def enabled(self) -> Profile:
        self.call("plugins", "enable", "trapline")
        return self

    def call(self, *arguments: str, check: bool = True, capture: bool = True) -> Finished:
        program = find_program()
        if program is None:
            raise RuntimeError("qgis_process was not found. Run `make setup`.")
        done = subprocess.run(
            [program, *arguments],
            env=self.environment(),
            stdin=subprocess.DEVNULL,
            capture_output=capture,
            text=True,
            check=False,
        )
        if check and done.returncode:
            raise RuntimeError(f"qgis_process {arguments} failed:\n{done.stdout}\n{done.stderr}")
        return Finished(done.returncode, done.stdout, done.stderr)

    def run(self, algorithm_id: str, *, check: bool = True, **parameters: object) -> Finished:
        """Run one algorithm. A list gives its parameter several values."""
        name = algorithm_id if ":" in algorithm_id else f"trapline:{algorithm_id}"
        pairs = [
            f"{key}={item}"
            for key, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        return self.call("run", name, "--json", "--", *pairs, check=check)


def main() -> int:
    with tempfile.TemporaryDirectory(prefix="trapline-") as folder:
        profile = Profile.with_checkout(Path(folder))
        return profile.call(*sys.argv[1:], check=False, capture=False).returncode


if __name__ == "__main__":
    sys.exit(main())
