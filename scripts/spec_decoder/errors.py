"""The two ways in which decoding fails."""


class Refused(Exception):
    """The input breaks the format. `cause` is the word that starts an invalid golden's name."""

    def __init__(self, cause: str, fault: str) -> None:
        super().__init__(f"{cause}: {fault}")
        self.cause = cause


class Unsupported(Exception):
    """The input uses a method that this decoder leaves out."""


def require(condition: bool, cause: str, fault: str) -> None:
    if not condition:
        raise Refused(cause, fault)
