"""context-mixing.md, "Levels", and their changes in "Primed"."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Level:
    name: str
    lists: int
    biases: int
    pointers: int
    guess_features: int
    mixer_features: int
    vectors: int
    long_key: int
    short_key: int | None
    known_length: int
    most_risk: int
    least_logit: float
    guess_rate: float
    mixer_rate: float
    bias_rate: float
    lg_buckets_over_b: int
    most_lg_buckets: int
    most_lg_streaks: int
    most_lg_bias_slots: int
    most_lg_long_slots: int


# fmt: off
LEVELS = (
    Level("fast",     2, 2, 1, 4, 3, 1,  8, None, 32, 2**18, -1.5, 0.04,  0.001,   1.4,
          -2, 15, 14, 14, 20),
    Level("default",  8, 3, 3, 6, 4, 1, 12, 4,   128, 2**16,  0,   0.035, 0.0006,  1.2,
          -1, 20, 16, 18, 22),
    Level("best",    20, 5, 3, 8, 6, 2, 12, 4,   128, 2**11,  2,   0.025, 0.00025, 0.65,
          2, 22, 16, 20, 22),
)
# fmt: on

PRIMED_LEVELS = (
    replace(LEVELS[0], biases=3, long_key=12, short_key=4),
    replace(
        LEVELS[1],
        lists=11,
        guess_features=8,
        mixer_features=6,
        guess_rate=0.025,
        mixer_rate=0.0003,
        bias_rate=0.9,
    ),
    LEVELS[2],
)
