"""Performance profiles (Dolan and Moré, 2002) as SVG."""

import math
from collections.abc import Sequence

from contest import Entry, time_to_right
from timing import ratio

LEFT, TOP, WIDTH, HEIGHT = 60, 40, 480, 220
DOUBLINGS = 7  # the axis ends at 2⁷ times the best time
# Okabe and Ito's colours, and dashes for print.
STROKES = (
    'stroke="#0072b2" stroke-width="2.6"',
    'stroke="#d55e00" stroke-width="1.6" stroke-dasharray="6 3"',
    'stroke="#009e73" stroke-width="1.6"',
    'stroke="#cc79a7" stroke-width="1.8" stroke-dasharray="2 2"',
)


def staircase(entries: Sequence[Entry], solver: str) -> str:
    """The share of problems that are right within each multiple of the best solver's time."""
    doublings = sorted(
        math.log2(ratio(seconds, min(time_to_right(entry, other) for other in entry["outcomes"])))
        for entry in entries
        if (seconds := time_to_right(entry, solver)) < math.inf
    )
    steps = (
        f"H{WIDTH * doubling / DOUBLINGS:.1f}V{HEIGHT * (1 - count / len(entries)):.1f}"
        for count, doubling in enumerate(doublings, 1)
        if doubling <= DOUBLINGS
    )
    return f"M0 {HEIGHT}{''.join(steps)}H{WIDTH}"


def text(x: float, y: float, anchor: str, content: object) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{content}</text>'


def axes() -> list[str]:
    parts = [text(WIDTH / 2, HEIGHT + 36, "middle", "time as a multiple of the best solver's")]
    label = text(-HEIGHT / 2, -44, "middle", "problems right within that time")
    parts.append(f'<g transform="rotate(-90)">{label}</g>')
    for doubling in range(DOUBLINGS + 1):
        x = WIDTH * doubling / DOUBLINGS
        parts.append(f'<path d="M{x:.1f} 0V{HEIGHT}" stroke="#e3e6ea"/>')
        parts.append(text(x, HEIGHT + 17, "middle", 2**doubling))
    for percent in range(0, 101, 25):
        y = HEIGHT * (1 - percent / 100)
        parts.append(f'<path d="M0 {y:.1f}H{WIDTH}" stroke="#e3e6ea"/>')
        parts.append(text(-6, y + 4, "end", f"{percent}%"))
    return parts


def draw(entries: Sequence[Entry]) -> str:
    parts = axes()
    for place, solver in enumerate(entries[0]["outcomes"]):
        x = place * WIDTH // len(STROKES)
        path = f"M{x} -22h26{staircase(entries, solver)}"
        parts.append(f'<path d="{path}" fill="none" {STROKES[place]}/>')
        parts.append(text(x + 32, -18, "start", solver))
    size = f'width="{LEFT + WIDTH + 20}" height="{TOP + HEIGHT + 48}"'
    font = 'font-family="sans-serif" font-size="12" fill="#222"'
    opening = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>',
        f'<rect {size} fill="#fff"/>',
        f'<g transform="translate({LEFT} {TOP})">',
    ]
    return "\n".join([*opening, *parts, "</g></svg>\n"])
