def enable() -> None:
    pass
