"""Where the firmware and the phone page are: inside an installed wheel, or beside us in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def firmware_dir() -> Path:
    return _find("firmware", _PACKAGE.parents[1])


def phone_dir() -> Path:
    return _find("phone", _PACKAGE.parent)


def _find(name: str, parent_in_checkout: Path) -> Path:
    installed = _PACKAGE / "_shipped" / name
    return installed if installed.is_dir() else parent_in_checkout / name
