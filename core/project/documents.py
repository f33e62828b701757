"""A run's documents: the report in each form and edition, its chart, and the workbook."""

from __future__ import annotations

from collections.abc import Iterator

from ..io.writing import csv_bytes
from ..job import Monitor
from ..report.document import Chart
from ..report.drawing import Pictures
from ..report.html import html_report
from .memory import Memory
from .report import compose
from .run import Run
from .sensitivity import sensitivity
from .sensitivity_chart import sensitivity_blocks

REPORT, WORKBOOK, CHART = "report.html", "workbook.xlsx", "baseline.png"
_BASELINE_CHARTS = ("Baseline", "Mean stock change", "Projected stocks")


def documents(
    run: Run, memory: Memory, html_only: bool, monitor: Monitor
) -> Iterator[tuple[str, bytes]]:
    """`memory` holds the run's own steps."""
    how_sure = []
    if run.project.wants_sensitivity and "credits" in run:
        table = sensitivity(run.project, memory, monitor.part(0, 50, "How sure is it"))
        how_sure = sensitivity_blocks(table)
        yield "sensitivity.csv", csv_bytes(table)
    monitor.step(50, "Writing the report")
    document = compose(run, how_sure)
    full, public = document.edition(False), document.edition(True)
    pictures = Pictures()
    yield REPORT, html_report(full, pictures).encode()
    if html_only:
        return
    # Loading these takes longer than a small project's HTML does.
    from ..report.pdf import pdf_report
    from ..report.word import word_report
    from .workbook import workbook

    charts = [
        own
        for own in full.blocks
        if isinstance(own, Chart) and own.title.startswith(_BASELINE_CHARTS)
    ]
    if charts:
        yield CHART, pictures.of(charts[0], "png")
    yield "report_public.html", html_report(public, pictures).encode()
    monitor.step(62, "Writing the PDFs")
    yield "report.pdf", pdf_report(full, pictures)
    yield "report_public.pdf", pdf_report(public, pictures)
    monitor.step(80, "Writing the Word copy")
    yield "report.docx", word_report(full, pictures)
    monitor.step(88, "Writing the workbook")
    yield WORKBOOK, workbook(run)
