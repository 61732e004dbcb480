"""What is wrong with a configuration."""


class ConfigError(ValueError):
    """Names the file, the line and the cause. It never quotes the line, which may hold a misplaced key."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        self.cause, self.file, self.line = cause, file, line
        super().__init__(located(cause, file, line))


def located(cause: str, file: str | None, line: int | None) -> str:
    where = ", ".join(part for part in (file, line and f"line {line}") if part)
    return f"{where}: {cause}" if where else cause
