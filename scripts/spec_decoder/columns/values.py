"""columns.md: reading a value, and spelling one out."""

from dataclasses import dataclass

from ..errors import require
from ..reader import Reader
from .budgets import Budgets
from .head import Context, Description, Head, Lookup, Numbers, Tokens
from .notation import wrap

NUMBER, CHOICE, SHAPE, RESIDUAL = range(4)
MOST_ENTRIES = 2**16


@dataclass
class Step:
    literal: bytes
    column: int


@dataclass
class Value:
    number: int
    text: bytes = b""
    steps: tuple[Step, ...] = ()  # of a template


class Column:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.registers = [0] * 4
        self.spelled_out = 0
        self.dictionary: list[Value] = []
        self.lists: dict[int, list[int]] = {}
        self.shapes: list[bytes] = []
        self.earlier: dict[int, int] = {}  # by shape or by slot


def places_of(shape: bytes) -> list[int]:
    return [i for i in range(len(shape))[-128:] if shape[i : i + 1].isdigit()][-16:]


def in_shape(shape: bytes, number: int) -> bytes:
    places = places_of(shape)
    digits = b"%0*d" % (len(places), abs(number))
    text = bytearray(shape)
    for place, digit in zip(places, digits[-len(places) :], strict=True):
        text[place] = digit
    text[places[0] : places[0]] = b"-" * (number < 0) + digits[: -len(places)]
    return bytes(text)


class Values:
    def __init__(self, head: Head, budgets: Budgets) -> None:
        self.head, self.budgets = head, budgets
        self.columns = [Column(description) for description in head.descriptions]
        self.brought_in = 0

    def read(self, number: int) -> Value:
        column = self.columns[number]
        lookup = column.description.lookup
        value = self.look_up(column, lookup) if lookup else self.spell_out(column)
        column.registers[NUMBER] = value.number
        return value

    def look_up(self, column: Column, lookup: Lookup) -> Value:
        t = column.registers[CHOICE] = self.token(lookup.choices)
        context, dictionary = lookup.list_context, column.dictionary
        ranked = column.lists.setdefault(self.slot(context), [0] * 4) if context else []
        by_place = 1 <= t <= len(ranked)
        if t == 0:
            index = len(dictionary)
            require(index < MOST_ENTRIES, "block", "the dictionary is full")
            self.budgets.items.charge(1)
            dictionary.append(self.spell_out(column))
        elif by_place:
            index = ranked[t - 1]
        else:
            index = lookup.bits.integer(t - 1 - len(ranked), lookup.precision)
            if lookup.counts_back:
                index = len(dictionary) - 1 - index
        require(0 <= index < len(dictionary), "block", "there is no such entry")
        if ranked:
            del ranked[t - 1 if by_place else -1]
            ranked.insert(0, index)
        return dictionary[index]

    def spell_out(self, column: Column) -> Value:
        description = column.description
        column.spelled_out += 1
        if description.strings is None:
            return Value(column.spelled_out - 1, steps=self.template())
        if description.numbers is None:
            return Value(column.spelled_out - 1, self.string(description.strings))
        value = self.number(column, description.numbers, description.strings)
        if description.lookup or description.sources:
            self.budgets.bytes.charge(len(value.text))
        return value

    def template(self) -> tuple[Step, ...]:
        steps: list[Step] = []
        while not steps or not self.head.holds_templates(steps[-1].column):
            self.budgets.items.charge(1)
            link = self.head.links.varint("link", self.brought_in + 1)
            self.brought_in += link == 0
            require(self.brought_in < len(self.columns), "block", "there is no such column")
            column = link - 1 if link else self.brought_in
            steps.append(Step(self.string(self.head.literals), column))
        return tuple(steps)

    def number(self, column: Column, numbers: Numbers, strings: Reader) -> Value:
        shape_token = column.registers[SHAPE] = self.token(numbers.shapes)
        if shape_token == len(column.shapes):
            self.budgets.items.charge(3)
            column.shapes.append(self.string(strings))
        require(shape_token < len(column.shapes), "block", "there is no such shape")
        shape = column.shapes[shape_token]
        if not places_of(shape):
            return Value(shape_token, shape)

        t = column.registers[RESIDUAL] = self.token(numbers.residuals)
        m = numbers.bits.integer(t // 2, numbers.precision)
        number = (-m - 1 if t % 2 else m) * numbers.unit
        if numbers.delta_by_shape or numbers.delta_context:
            key = self.slot(numbers.delta_context) if numbers.delta_context else shape_token
            number = column.earlier[key] = wrap(number + column.earlier.get(key, 0))
        number += sum(self.numbers_of(numbers.added)) - sum(self.numbers_of(numbers.subtracted))
        number = wrap(number + numbers.bias)
        require(abs(number) < 10**16, "block", "a number is too large")
        return Value(number, in_shape(shape, number))

    def string(self, stream: Reader) -> bytes:
        end = stream.data.find(self.head.terminator, stream.position)
        require(end >= 0, "block", "a string has no terminator")
        return stream.take(end + 1 - stream.position)[:-1]

    def token(self, tokens: Tokens) -> int:
        if not tokens.streams:
            return 0
        picked = 0
        if selector := tokens.selector:
            register = self.columns[selector.column].registers[selector.register]
            bucket = wrap(register - selector.low) >> selector.shift
            picked = selector.map[min(max(bucket, 0), len(selector.map) - 1)]
        return tokens.streams[picked].integer(tokens.width)

    def slot(self, context: Context) -> int:
        x, y, *_ = *self.numbers_of(context.columns), 0, 0
        return (x * 0x9E3779B97F4A7C15 + y * 0xC2B2AE3D27D4EB4F) % 2**64 >> (64 - context.bits)

    def numbers_of(self, columns: list[int]) -> list[int]:
        return [self.columns[number].registers[NUMBER] for number in columns]
