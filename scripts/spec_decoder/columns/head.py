"""columns.md, "The head": the descriptions of the columns."""

from dataclasses import dataclass

from ..errors import require
from ..reader import Reader
from .notation import Bits, to_signed
from .streams import Unpacker

TEXT, NUMBERS, TEMPLATES = range(3)


@dataclass
class Context:
    columns: list[int]
    bits: int


@dataclass
class Selector:
    column: int
    register: int
    shift: int
    low: int
    map: list[int]


@dataclass
class Tokens:
    streams: list[Reader]  # none for form 0
    width: int
    selector: Selector | None


@dataclass
class Lookup:
    counts_back: bool
    precision: int
    list_context: Context | None  # only for lookup 2
    choices: Tokens
    bits: Bits


@dataclass
class Numbers:
    added: list[int]
    subtracted: list[int]
    bias: int
    unit: int
    precision: int
    delta_by_shape: bool
    delta_context: Context | None
    shapes: Tokens
    residuals: Tokens
    bits: Bits


@dataclass
class Description:
    sources: list[int]
    lookup: Lookup | None
    numbers: Numbers | None
    strings: Reader | None  # none for templates


class Head:
    def __init__(self, unpacker: Unpacker, column_count: int) -> None:
        self.unpacker, self.column_count = unpacker, column_count
        self.fields, self.pool = unpacker.blob(), unpacker.blob()
        self.terminator, self.mark = self.fields.take(2)
        self.literals, self.links = self.stream(), self.stream()
        self.descriptions: list[Description] = []
        for _ in range(column_count):
            self.descriptions.append(self.description())
        require(self.holds_templates(0), "block", "column 0 doesn't hold templates")

    def holds_templates(self, column: int) -> bool:
        return self.descriptions[column].strings is None

    def description(self) -> Description:
        modes = self.fields.varint("modes", 127)
        kind, lookup, delta, counts_back = (modes >> shift & 3 for shift in (0, 2, 4, 6))
        known = 3 not in (kind, lookup, delta) and (kind == NUMBERS or not delta)
        require(known and (lookup > 0 or not counts_back), "block", "there are no such modes")
        sources = self.columns(0 if kind == TEMPLATES else 4)
        if lookup:
            index_precision = self.fields.varint("index precision", 12)
            list_context = self.context() if lookup == 2 else None
            self.charge_slots(list_context)
        if kind == NUMBERS:
            prediction = self.columns(2), self.columns(1), self.signed(), self.signed()
            precision = self.fields.varint("residual precision", 12)
            delta_context = self.context() if delta == 2 else None
            self.charge_slots(delta_context)

        found = Description(sources, None, None, None)
        if lookup:
            choices, bits = self.tokens(), Bits(self.stream())
            found.lookup = Lookup(bool(counts_back), index_precision, list_context, choices, bits)
        if kind == NUMBERS:
            streams = self.tokens(), self.tokens(), Bits(self.stream())
            found.numbers = Numbers(*prediction, precision, delta == 1, delta_context, *streams)
        if kind != TEMPLATES:
            found.strings = self.stream()
        return found

    def charge_slots(self, context: Context | None) -> None:
        self.unpacker.budgets.items.charge(1 << context.bits if context else 1)

    def signed(self) -> int:
        return to_signed(self.fields.varint("signed"))

    def column(self) -> int:
        number = len(self.descriptions) - self.signed()
        require(0 <= number < self.column_count, "block", "there is no such column")
        return number

    def columns(self, most: int) -> list[int]:
        return [self.column() for _ in range(self.fields.varint("count of columns", most))]

    def context(self) -> Context:
        return Context(self.columns(2), self.fields.varint("context's bits", 16))

    def stream(self, width: int = 1) -> Reader:
        return self.unpacker.stream(self.fields, self.pool, width)

    def tokens(self) -> Tokens:
        form = self.fields.varint("form", 4)
        width = 1 if form % 2 else 2
        selector = self.selector() if form >= 3 else None
        count = max(selector.map) + 1 if selector else min(form, 1)
        return Tokens([self.stream(width) for _ in range(count)], width, selector)

    def selector(self) -> Selector:
        varint = self.fields.varint
        fields = self.column(), varint("register", 3), varint("shift", 63), self.signed()
        buckets = varint("last bucket", 63) + 1
        return Selector(*fields, [varint("stream", 15) for _ in range(buckets)])
