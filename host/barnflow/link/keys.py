"""The file of units' keys, which only its owner can read."""

import json
import tempfile
from pathlib import Path

from barnflow.errors import InputError

VERSION = 1


class KeyStore:
    def __init__(self, path: Path) -> None:
        self.path = path

    def names(self) -> list[str]:
        return sorted(self._read())

    def get(self, unit_name: str) -> bytes | None:
        return self._read().get(unit_name)

    def put(self, unit_name: str, key: bytes) -> None:
        keys = self._read() | {unit_name: key}
        document = {"version": VERSION, "keys": {name: value.hex() for name, value in keys.items()}}
        self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        # A temporary file is made for its owner alone, and keeps that mode when it is renamed.
        with tempfile.NamedTemporaryFile("w", dir=self.path.parent, delete=False, encoding="utf-8") as file:
            json.dump(document, file, indent=2)
        Path(file.name).replace(self.path)

    def _read(self) -> dict[str, bytes]:
        try:
            document = json.loads(self.path.read_bytes())
            if document["version"] > VERSION:
                raise InputError(f"{self.path} was written by a newer barnflow. Update this one.")
            return {name: bytes.fromhex(key) for name, key in document["keys"].items()}
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"{self.path} is damaged. Move it away, and recover the keys over USB."
            ) from error
