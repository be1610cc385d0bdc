"""How decoding fails."""


class Refused(Exception):
    """The input breaks the format. `cause` is the word that starts an invalid golden's name."""

    def __init__(self, cause: str, fault: str) -> None:
        super().__init__(f"{cause}: {fault}")
        self.cause = cause


def require(condition: bool, cause: str, fault: str) -> None:
    if not condition:
        raise Refused(cause, fault)
