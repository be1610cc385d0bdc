"""Copy the headline figures from docs/benchmarks.md to the README, and draw their chart."""

import itertools

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from bench.figures import ROOT, read_table, rewrite, table

SETS = {"Logs, JSON, CSV, XML and SQL": "turbo-structured", "English novels": "turbo-books"}
WAYS = ("writing", "reading")
OURS, OTHERS = "#1565c0", "#555555"

# Where a label may go, the best first: its offset in points, and its alignment.
PLACES = [((0, -10), "center"), ((0, 10), "center")] + [
    ((side * 6, rise), "left" if side > 0 else "right")
    for rise in (0, 8, -8, 16, -16, 26, -26)
    for side in (1, -1)
]

# A compressor's size over xz's, and its MB/s compressing and decompressing, as they are printed.
Rows = dict[str, list[str]]


def measured(name: str) -> Rows:
    return {
        label: [size, forth, back] for label, (size, forth, _, back, _) in read_table(name).items()
    }


def headline(sets: dict[str, Rows]) -> str:
    rows = []
    for label in dict.fromkeys(itertools.chain(*sets.values())):
        cells = (scores.get(label, [""] * 3) for scores in sets.values())
        rows.append([f"`{label}`", *itertools.chain(*cells)])
    return table(["", *itertools.chain(*([title, *WAYS] for title in sets))], rows)


def draw_panel(axes: Axes, title: str, rows: Rows, way: int) -> None:
    points = {label: (float(cells[1 + way]), float(cells[0])) for label, cells in rows.items()}
    speeds, sizes = zip(*points.values(), strict=True)
    axes.set(title=title, xscale="log", xlabel=f"{WAYS[way]}, MB/s")
    axes.set(xlim=(min(speeds) / 3, max(speeds) * 12), ylim=(0.8 * min(sizes), 1.05 * max(sizes)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)

    frame = axes.get_window_extent()
    centres = axes.transData.transform(list(points.values()))
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in centres]
    for label, point in points.items():
        colour = OURS if label.startswith("nacrith") else OTHERS
        axes.plot(*point, "o" if colour == OURS else "s", color=colour, markersize=5)
        text = axes.annotate(
            label.removeprefix("nacrith "), point, (0, 0), textcoords="offset points", va="center"
        )
        text.set_color(colour)
        for offset, alignment in PLACES:
            text.set(position=offset, horizontalalignment=alignment)
            box = text.get_window_extent()
            if box.x0 > frame.x0 and box.x1 < frame.x1 and not box.count_overlaps(taken):
                break
        taken.append(box)


def draw(sets: dict[str, Rows]) -> Figure:
    figure = Figure(figsize=(10, 4 * len(sets)))
    FigureCanvasAgg(figure)
    panels = figure.subplots(len(sets), len(WAYS), squeeze=False)
    figure.subplots_adjust(left=0.07, right=0.99, top=0.96, bottom=0.06, wspace=0.12, hspace=0.26)
    for row, (title, rows) in zip(panels, sets.items(), strict=True):
        row[0].set_ylabel("size over that of xz -9 (less is better)")
        for way, axes in enumerate(row):
            draw_panel(axes, title, rows, way)
    return figure


def main() -> None:
    sets = {title: measured(name) for title, name in SETS.items()}
    rewrite("headline", headline(sets))
    # With a fixed salt and no date, the same figures give the same file.
    matplotlib.rcParams.update({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "nacrith"})
    draw(sets).savefig(ROOT / "docs/size-and-speed.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
