"""Entries for cron and systemd, each quoted by that scheduler's own rules."""

import hashlib
import os
import re
import shlex
from pathlib import Path

from commensura.cli.scheduling.timing import Timing
from commensura.errors import InputError

_UNITS = """\
# Save the two parts under these names in ~/.config/systemd/user/, and then run:
#   systemctl --user daemon-reload
#   systemctl --user enable --now {name}.timer
#   loginctl enable-linger    (so that it also runs while you are logged out)

# ---- {name}.service ----
[Unit]
Description=Update a living review with commensura

[Service]
Type=oneshot
ExecStart={command}
# mail leaves the sending to a child, which would otherwise be killed when the update ends.
KillMode=process

# ---- {name}.timer ----
[Unit]
Description=Update a living review every {period}

[Timer]
OnCalendar={calendar}
Persistent=true

[Install]
WantedBy=timers.target
"""


def cron_line(timing: Timing, folder: Path, command: list[str]) -> str:
    _refuse_line_breaks(folder, command)
    line = f"cd {_cron_word(str(folder))} && {' '.join(map(_cron_word, command))}"
    return f"# Add this line with `crontab -e`.\n{timing.cron} {line}\n"


def _cron_word(word: str) -> str:
    """cron ends a command at a bare %. Outside quotes, the escape is right for the shell too."""
    parts = [shlex.quote(part) if part else "" for part in word.split("%")]
    return "\\%".join(parts)


def systemd_units(timing: Timing, folder: Path, command: list[str]) -> str:
    _refuse_line_breaks(folder, command)
    # systemd allows no quotation mark in the path of a program, but any in an argument.
    script = f"cd {shlex.quote(str(folder))} && exec {shlex.join(command)}"
    words = re.findall("[a-z0-9]+", folder.name.lower()[:100])
    return _UNITS.format(
        name="-".join(["commensura", *words, _tag(folder, command)]),
        command=f"/bin/sh -c {_systemd_word(script)}",
        period=timing.period,
        calendar=timing.calendar,
    )


def _tag(folder: Path, command: list[str]) -> str:
    """Tells apart two folders of one name, and two config files of one folder."""
    return hashlib.sha256(os.fsencode(shlex.join([str(folder), *command[1:]]))).hexdigest()[:6]


def _systemd_word(word: str) -> str:
    escapes = {"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$"}
    return '"' + "".join(escapes.get(letter, letter) for letter in word) + '"'


def _refuse_line_breaks(folder: Path, command: list[str]) -> None:
    for word in (str(folder), *command):
        if "\n" in word or "\r" in word:
            raise InputError(f"{word!r} holds a line break, which no schedule can. Rename it.")
