"""Times of day as text."""


def clock(hours: float) -> str:
    """Writes hours after midnight as 14:05, or as 02:30 +1 on the next day."""
    days, minutes = divmod(round(hours * 60), 1440)
    time = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{time} +{days}" if days > 0 else time
