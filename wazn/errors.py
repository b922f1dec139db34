"""The one exception that wazn raises for a cause that the caller can mend."""


class WaznError(Exception):
    """Bad input or a damaged file. The message is one line and names the cause."""


def check_range(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise WaznError(f"{name} must be between {least} and {most:,}, not {value}")
