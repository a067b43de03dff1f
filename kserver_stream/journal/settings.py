"""Where a fleet's journal is, and how much it keeps."""

from dataclasses import dataclass
from pathlib import Path

DEFAULT_RETAINED = 1_000_000
DEFAULT_STATE = Path("kserver-state")


@dataclass(frozen=True)
class JournalSettings:
    state: Path | None = None  # None keeps no journal
    fleet: str = "default"
    retain: int = DEFAULT_RETAINED  # entries; 0 keeps them all
