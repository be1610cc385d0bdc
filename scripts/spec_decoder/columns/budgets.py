"""columns.md, "What a decoder must reject": what a segment may spend."""

from ..errors import require


class Budget:
    def __init__(self, name: str, size: int) -> None:
        self.name, self.left = name, size

    def charge(self, amount: int) -> None:
        self.left -= amount
        require(self.left >= 0, "block", f"the segment overspends its {self.name}")


class Budgets:
    def __init__(self, length: int) -> None:
        self.steps = Budget("steps", 4 * length + 3)
        self.bytes = Budget("bytes", min(8 * length + 256, 24 * 2**20))
        self.items = Budget("items", min(4 * length + 256, 2**20))
