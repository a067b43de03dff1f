"""A job's states, and the changes between them. Each change is published as an event."""

# fmt: off
NEXT_STATES: dict[str | None, frozenset[str]] = {state: frozenset(later) for state, later in {
    None:       ("booked", "waiting", "assigned"),  # a new job
    "booked":   ("waiting", "assigned", "cancelled"),
    # A waiting job is started or done only by the server that it was taken from.
    "waiting":  ("assigned", "started", "done", "cancelled", "expired"),
    "assigned": ("waiting", "started", "done", "cancelled"),
    "started":  ("waiting", "done", "cancelled"),
    "done": (),
    "cancelled": (),
    "expired": (),
}.items()}
# fmt: on

STATES = tuple(state for state in NEXT_STATES if state is not None)
