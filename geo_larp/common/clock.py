"""Times of day as people read them."""


def clock(minutes: float) -> str:
    """Minutes after midnight as `07:30`."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02d}:{rest:02d}"


def exact_clock(minutes: float) -> str:
    """As `clock`, with the seconds if there are any, for text that will be read again."""
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{clock(whole)}:{seconds:02d}" if seconds else clock(whole)
