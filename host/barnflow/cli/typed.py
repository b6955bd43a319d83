"""A command as a user would type it."""

import os
import shlex
import subprocess
from collections.abc import Iterable

import click


def command_text(words: Iterable[object], program: str = "barnflow") -> str:
    """Quoted for this platform's shell."""
    parts = [program, *(click.format_filename(str(word)) for word in words)]
    return subprocess.list2cmdline(parts) if os.name == "nt" else shlex.join(parts)
