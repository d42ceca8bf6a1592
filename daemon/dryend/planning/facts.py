"""What the plant has reported: the newest word on each subject."""

from dataclasses import dataclass, field
from datetime import datetime

from dryend.model.order import Order
from dryend.model.reports import Completion, PullReport, Stoppage
from dryend.model.roll import Roll
from dryend.planning.ledger import Pin


@dataclass
class Facts:
    """The caller keeps these up to date; planning only reads them."""

    orders: dict[str, Order | None] = field(default_factory=dict)
    """None marks a cancelled order."""
    rolls: dict[str, Roll] = field(default_factory=dict)
    starts: dict[str, datetime] = field(default_factory=dict)
    completions: dict[str, Completion] = field(default_factory=dict)
    pulls: dict[str, PullReport] = field(default_factory=dict)
    backlogs: dict[str, float] = field(default_factory=dict)
    """Hours of work waiting at each converting machine."""
    stopped: Stoppage | None = None
    resumed: datetime | None = None
    # What planners have decided.
    held: set[str] = field(default_factory=set)
    rushed: set[str] = field(default_factory=set)
    pins: dict[str, Pin] = field(default_factory=dict)
    """By run."""
    widths: dict[str, float] = field(default_factory=dict)
    """The one roll width to which a grade is kept."""
