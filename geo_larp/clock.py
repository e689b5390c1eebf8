"""Times of day as people read them."""


def clock(minutes: float) -> str:
    """Minutes after midnight as `07:30`."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02d}:{rest:02d}"
