"""`feeder34` over slow, lossy links, in virtual time."""

from statistics import median

from .common import simulate, table


def row(delay_ms, loss):
    minutes = simulate("feeder34", delay_ms=delay_ms, loss=loss, tick_s=0).minutes
    seconds = [minute.solve_seconds for minute in minutes]
    return (
        *(delay_ms, f"{loss:.0%}", f"{sum(minute.converged for minute in minutes)} of {len(minutes)}"),
        *(f"{median(seconds):.1f}", f"{max(seconds):.1f}", f"{median(m.messages for m in minutes):,.0f}"),
    )


def main():
    header = "delay, ms", "loss", "minutes converged", "median solve, s", "longest, s", "frames per minute"
    table("Slow links", header, (row(*link) for link in ((50, 0), (50, 0.1), (10, 0.3))))
