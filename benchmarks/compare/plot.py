"""The time of a sheet click against the size of the catalogue, as SVG on logarithmic axes."""

import math

from benchmarks.compare.figures import REAL, Figures
from benchmarks.compare.systems import OURS, TITLES
from benchmarks.compare.targets import CLICK_MS

WIDTH, HEIGHT = 680, 380
LEFT, RIGHT, TOP, BOTTOM = 80, 520, 56, 320
LINE_HEIGHT = 16
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = dict(zip(TITLES, ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"], strict=True))


def plot(runs: dict[str, Figures]) -> str:
    """Empty until some system has been measured at two sizes."""
    lines = {name: points for name in TITLES if (points := _points(runs, name))}
    if all(len(points) < 2 for points in lines.values()):
        return ""
    sizes = sorted({size for points in lines.values() for size in points})
    times = [CLICK_MS, *(time for points in lines.values() for time in points.values())]
    powers = range(math.floor(math.log10(min(times))), math.ceil(math.log10(max(times))) + 1)

    def x(size: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * math.log(size / sizes[0], sizes[-1] / sizes[0]), 1)

    def y(time: float) -> float:
        return round(
            BOTTOM - (BOTTOM - TOP) * (math.log10(time) - powers[0]) / (len(powers) - 1), 1
        )

    title = "A click on a 1:250 000 sheet: 95th percentile over HTTP"
    shapes = [f"<title>{title}</title>", '<rect width="100%" height="100%" fill="#fff"/>']
    shapes.append(_text(16, 28, title, 'font-size="15" font-weight="600"'))
    for time in (10**power for power in powers):
        shapes.append(f'<path d="M{LEFT} {y(time)}H{RIGHT}" stroke="#ddd"/>')
        shapes.append(_text(LEFT - 10, y(time) + 4, f"{time:,} ms", 'text-anchor="end"'))
    shapes += [_text(x(size), BOTTOM + 22, f"{size:,}", 'text-anchor="middle"') for size in sizes]
    shapes.append(_text((LEFT + RIGHT) / 2, BOTTOM + 44, "Entries", 'text-anchor="middle"'))
    shapes.append(f'<path d="M{LEFT} {y(CLICK_MS)}H{RIGHT}" stroke="#555" stroke-dasharray="4"/>')
    labels = [(y(CLICK_MS), f"Target {CLICK_MS} ms", "#555")]
    for name, points in lines.items():
        colour, last = COLOURS[name], points[max(points)]
        path = "L".join(f"{x(size)} {y(time)}" for size, time in points.items())
        stroke = f'stroke="{colour}" stroke-width="{3 if name == OURS else 2}"'
        shapes.append(f'<path d="M{path}" fill="none" {stroke}/>')
        shapes += [
            f'<circle cx="{x(size)}" cy="{y(time)}" r="4" fill="{colour}"/>'
            for size, time in points.items()
        ]
        labels.append((y(last), f"{TITLES[name]} {last:,.0f} ms", colour))
    taken = 0.0
    for level, label, colour in sorted(labels):
        taken = max(level + 4, taken + LINE_HEIGHT)
        shapes.append(_text(RIGHT + 12, taken, label, f'fill="{colour}" font-weight="600"'))
    frame = f'viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}" role="img"'
    style = 'font-family="sans-serif" font-size="13" fill="#222"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {frame} {style}>'
    return "\n".join([opening, *shapes, "</svg>\n"])


def _points(runs: dict[str, Figures], system: str) -> dict[int, float]:
    found = {size: run.get(f"queries/click-250k/{system}", {}) for size, run in runs.items()}
    return {
        int(size): figure["p95"]
        for size, figure in found.items()
        if size != REAL and "p95" in figure and not {"timeout", "error"} & figure.keys()
    }


def _text(x: float, y: float, text: str, attributes: str) -> str:
    return f'<text x="{x}" y="{y:.1f}" {attributes}>{text}</text>'
