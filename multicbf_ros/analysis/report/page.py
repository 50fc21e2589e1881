"""The report as one HTML page that loads nothing and runs no script."""

from base64 import b64encode
from html import escape

from multicbf_ros.analysis.logs.reader import how_read
from multicbf_ros.analysis.report import plots
from multicbf_ros.analysis.report.findings import Findings
from multicbf_ros.analysis.report.summary import (
    Table,
    activity,
    event_tables,
    extremes,
    stream_table,
    verdict,
    wall_table,
)

MAX_ROWS = 10_000  # of one table; more would stall a browser
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin: 2rem 0 .3rem }
img { width: 100% }
.views { display: grid; grid-template-columns: repeat(auto-fit, minmax(14rem, 1fr)) }
.key { border-left: 1.2em solid; padding-left: .3em; margin-left: .6em; white-space: nowrap }
.verdict { font-size: 1.15rem; font-weight: 600; padding: .7rem 1rem; background: #eee;
           border-left: 6px solid #999 }
.inside { background: #e6f4ef; border-color: #009E73 }
.outside { background: #fbe9e7; border-color: #C00000 }
.warnings { background: #fff6e0; padding: .7rem 1rem .7rem 2rem }
.note { color: #555; margin: .2rem 0 }
.scroll { max-height: 24rem; overflow: auto; margin: .5rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { text-align: left; padding: .15rem clamp(.6rem, 2.5vw, 1.5rem) .15rem 0;
         border-bottom: 1px solid #ddd }
td { white-space: nowrap; vertical-align: top }
td.long { white-space: normal; min-width: 12rem }
th { position: sticky; top: 0; background: white }
@media (max-width: 36rem) { table { font-size: .8rem } td.long { min-width: 9rem } }
@media print { .scroll { max-height: none } }
"""


def render(findings: Findings, name: str, config_name: str | None = None) -> str:
    """The page for the log called `name`, judged by the parameter file called `config_name`."""
    log = findings.log
    tone = (
        "outside" if findings.exits else "inside" if findings.walls and not findings.caveat else ""
    )
    acts = "would have acted" if findings.replayed else "acted"
    shading = f" Shaded: the filter {acts}." if findings.interventions else ""
    parts = [
        f"<h1>Flight report: {escape(name)}</h1>",
        f'<p class="note">{escape(how_read(log.reading))}</p>',
        f'<p class="note">Parameter file: {escape(config_name or "none")}</p>',
        f'<p class="verdict {tone}">{escape(verdict(findings))}</p>',
        f"<p>{escape(activity(findings))} {escape(extremes(findings))}</p>",
    ]
    if log.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in log.warnings)
        parts.append(f'<ul class="warnings">{items}</ul>')
    parts.append(_path(findings))
    if findings.walls:
        note = f"Below zero is outside. The floor does not count in take-off and landing.{shading}"
        parts.append(_picture("Clearance to each wall", note, plots.clearance_picture(findings)))
        parts.append(_table(wall_table(findings)))
    note = "The log has no attitude." if findings.tilt is None else "Tilt is from the vertical."
    parts.append(_picture("Speed and tilt", note + shading, plots.motion_picture(findings)))
    if log.nominal or log.safe:
        streams = (("Nominal", log.nominal), ("Safe", log.safe))
        note = " ".join(f"{role} from {each.source}." for role, each in streams if each) + shading
        parts.append(_picture("Nominal and safe command", note, plots.command_picture(findings)))
    if log.statuses:
        note = "In the replay." if findings.replayed else "As the filter reported it."
        parts.append(_picture("Status", note, plots.status_picture(findings)))
    note = "The time since the sample before. A gap is more than two missing samples in a row."
    parts.append(_picture("Rates and gaps", note, plots.timing_picture(findings)))
    parts.append(_table(stream_table(findings)))
    for title, table in event_tables(findings).items():
        if table.rows:
            parts.append(f"<h2>{title} ({len(table.rows)})</h2>{_table(table)}")
    body = "\n".join(parts)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Flight report: {escape(name)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )


def _path(findings: Findings) -> str:
    keys = "".join(
        f' <span class="key" style="border-color: {colour}">{label}</span>'
        for label, (colour, _) in plots.path_layers(findings).items()
    )
    views = zip(("above", "the south", "the east"), plots.path_pictures(findings), strict=True)
    images = "".join(f'<img alt="The path from {side}" src="{_data(svg)}">' for side, svg in views)
    note = f'<p class="note">From above, and from two sides.{keys}</p>'
    return f'<h2>Path</h2>{note}<div class="views">{images}</div>'


def _picture(title: str, note: str, picture: plots.Picture) -> str:
    return (
        f'<h2>{title}</h2><p class="note">{escape(note)}</p><picture>'
        f'<source media="(max-width: 36rem)" srcset="{_data(picture.narrow)}">'
        f'<img alt="{title}" src="{_data(picture.wide)}"></picture>'
    )


def _data(svg: str) -> str:
    # As images, the pictures cannot clash over the ids inside them.
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _table(table: Table) -> str:
    def row(tag: str, cells: tuple[str, ...]) -> str:
        kinds = (' class="long"' * (len(cell) > 24) for cell in cells)
        pairs = zip(kinds, map(escape, cells), strict=True)
        return "<tr>" + "".join(f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in pairs) + "</tr>\n"

    rows = row("th", table.header) + "".join(row("td", cells) for cells in table.rows[:MAX_ROWS])
    more = len(table.rows) - MAX_ROWS
    rest = f'<p class="note">{more} more are in the output of --json.</p>' if more > 0 else ""
    return f'<div class="scroll"><table>{rows}</table></div>{rest}'
